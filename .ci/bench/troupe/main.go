// Command troupe has the servers that the bench needs besides the stock executables. Its
// first argument chooses one, and the rest are the flags of docs/running.md.
//
//	fixed  answers each AIR from a plain handler, with the same vector
//	scef   gives every device's uplink to an application in the process
//	mme    has devices that cost next to nothing, so that what is measured is the MME
package main

import (
	"context"
	"encoding/binary"
	"log"
	"os"
	"sync"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/ci/bench/canned"
	"github.com/troupe-nf/troupe/ci/bench/probe"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func main() {
	programs := map[string]func() nf.Program{"fixed": fixedProgram, "scef": scefProgram, "mme": mmeProgram}
	if len(os.Args) < 2 || programs[os.Args[1]] == nil {
		log.Fatal("the first argument must be fixed, scef or mme")
	}
	os.Args = os.Args[1:]
	programs[os.Args[0]]().Main(nf.WithData(pebble.Open))
}

func fixedProgram() nf.Program {
	answer := &s6a.AIA{AuthenticationInfo: canned.AIA().AuthenticationInfo} // built once, as the go-diameter server's AVPs are
	return nf.Program{Name: "hss", Summary: "a plain handler", Wire: func(node *nf.Node) error {
		s6a.HandleAIR(node, func(context.Context, *s6a.AIR) (*s6a.AIA, error) { return answer, nil })
		return nil
	}}
}

func scefProgram() nf.Program {
	var app application
	probe.Number("/packets", app.packets.Load)
	probe.Number("/heard", app.devices.Load)
	return scef.Program(scef.WithDefaultApplication("meters"), scef.WithUplink(app.onUplink))
}

// An application counts packets, and the different devices that have sent a reading.
type application struct {
	packets, devices atomic.Int64

	mu       sync.Mutex
	received []bool // by the number of the device
}

func (a *application) onUplink(_ context.Context, up nidd.Uplink) error {
	a.packets.Add(1)
	if len(up.Data) != readingSize {
		return nil
	}
	n := int(binary.BigEndian.Uint32(up.Data))
	a.mu.Lock()
	defer a.mu.Unlock()
	a.received = append(a.received, make([]bool, max(0, n+1-len(a.received)))...)
	if !a.received[n] {
		a.received[n] = true
		a.devices.Add(1)
	}
	return nil
}

func mmeProgram() nf.Program {
	var settings struct {
		Devices string `yaml:"devices" flag:"FILE" help:"the devices, which act when the probe says"`
	}
	return nf.Program{Name: "mme", Summary: "an MME with many simple devices", Settings: &settings, Wire: func(node *nf.Node) error {
		devices, err := newFleet(settings.Devices, node.PLMN())
		if err == nil {
			mme.Add(node, devices)
		}
		return err
	}}
}
