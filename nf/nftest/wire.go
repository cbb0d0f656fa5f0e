package nftest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// wire sees all that the nodes send.
type wire struct {
	commands []*diameter.Command
	watch    []func(Message)

	mu      sync.Mutex
	capture *pcap.Writer
	page    *page
	err     error
	// The IMSIs by their other names, and of the requests that await answers.
	imsis   map[string]tgpp.IMSI
	pending map[exchangeID]tgpp.IMSI
}

type exchangeID struct {
	from, to string
	hopByHop uint32
}

func (w *wire) init(s settings) {
	w.commands = slices.Concat(t6a.Commands, s6a.Commands, s6t.Commands, s13.Commands,
		t4.Commands, tsp.Commands, s6m.Commands, sgd.Commands, s6c.Commands, nt.Commands)
	w.watch, w.imsis, w.pending = s.watch, map[string]tgpp.IMSI{}, map[exchangeID]tgpp.IMSI{}
	if s.capture != nil {
		w.capture = pcap.NewWriter(s.capture)
	}
}

func (w *wire) tap(at time.Time, from, to diameter.Identity, frame []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture != nil && w.err == nil {
		w.err = w.capture.Write(at, string(from), string(to), frame)
	}
	header, err := diameter.ParseHeader(frame)
	if len(w.watch) == 0 || err != nil || header.App == diameter.AppBase {
		return
	}
	m := Message{At: at, From: shortName(from), To: shortName(to), frame: slices.Clone(frame)}
	m.command, m.Name = w.name(header)
	if avps := frame[diameter.HeaderLen:]; header.IsRequest() {
		m.Device = w.deviceIn(avps)
		w.pending[exchangeID{m.From, m.To, header.HopByHop}] = m.Device
	} else {
		request := exchangeID{m.To, m.From, header.HopByHop}
		m.Device, m.Result = w.pending[request], resultOf(avps)
		delete(w.pending, request)
	}
	for _, watch := range w.watch {
		watch(m)
	}
}

// learn notes the other names of a device, as they are on the wire.
func (w *wire) learn(sim provision.SIM) {
	w.mu.Lock()
	defer w.mu.Unlock()
	msisdn, _ := sim.MSISDN.MarshalBinary() // a bad one is in no message
	w.imsis[string(sim.ExternalID)], w.imsis[string(msisdn)] = sim.IMSI, sim.IMSI
	delete(w.imsis, "")
}

func (w *wire) imsiOf(id device.Identity) tgpp.IMSI {
	msisdn, _ := id.MSISDN.MarshalBinary() // a bad one is no one's
	return cmp.Or(w.imsis[string(id.ExternalID)], w.imsis[string(msisdn)])
}

func (w *wire) deviceIn(avps []byte) tgpp.IMSI {
	const userName, msisdn, deviceAction, deviceNotification, userIdentifier, externalID = 1, 701, 3001, 3002, 3102, 3111
	for s := diameter.Scan(avps); s.Next(); {
		switch s.Code {
		case userName:
			return tgpp.IMSI(s.Data)
		case msisdn, externalID:
			return w.imsis[string(s.Data)]
		case userIdentifier, deviceAction, deviceNotification:
			return w.deviceIn(s.Data)
		}
	}
	return ""
}

func (w *wire) name(h diameter.Header) (*diameter.Command, string) {
	i := slices.IndexFunc(w.commands, func(c *diameter.Command) bool { return c.Code == h.Code && c.App.ID == h.App })
	switch {
	case i < 0 && h.IsRequest():
		return nil, fmt.Sprint(h.Code, "R")
	case i < 0:
		return nil, fmt.Sprint(h.Code, "A")
	case h.IsRequest():
		return w.commands[i], w.commands[i].Request
	}
	return w.commands[i], w.commands[i].Answer
}

func shortName(host diameter.Identity) string {
	name, _, _ := strings.Cut(string(host), ".")
	return name
}

func (w *wire) flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture != nil {
		w.err = cmp.Or(w.err, w.capture.Flush())
	}
	if w.err != nil {
		w.err = fmt.Errorf("writing the capture: %w", w.err)
	}
	return errors.Join(w.err, w.page.write())
}
