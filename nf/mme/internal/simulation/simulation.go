// Package simulation is the devices of the mme executable, and the routes that work them.
package simulation

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	waveSize = 250
	waveGap  = 100 * time.Millisecond
)

type simulation struct {
	node  *nf.Node
	fleet *ue.Fleet

	begin sync.Once
	mu    sync.Mutex
	off   []*ue.Device // those that are yet to be switched on
}

// Add gives a node one cell, with a device for each SIM.
func Add(node *nf.Node, cell radio.Cell, sims []provision.SIM) radio.Network {
	s := &simulation{node: node, fleet: ue.NewFleet(node.System())}
	area := s.fleet.NewArea(cell)
	node.OnStart(func(context.Context) error {
		for _, sim := range sims {
			device, err := area.Add(ue.Config{SIM: sim})
			if err != nil {
				return err
			}
			s.off = append(s.off, device)
		}
		return nil
	})
	node.Watch(s.peerChanged)
	node.OnStop(func(context.Context) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.off = nil
		return nil
	})

	node.HandleAdmin("GET /sim/devices/{imsi}", s.handle(func(*ue.Device, *http.Request) error { return nil }))
	node.HandleAdmin("POST /sim/devices/{imsi}/attach", s.press(s.byHand((*ue.Device).Attach)))
	node.HandleAdmin("POST /sim/devices/{imsi}/detach", s.press(s.byHand((*ue.Device).Detach)))
	node.HandleAdmin("POST /sim/devices/{imsi}/sleep", s.press((*ue.Device).Sleep))
	node.HandleAdmin("POST /sim/devices/{imsi}/wake", s.press((*ue.Device).Wake))
	node.HandleAdmin("POST /sim/devices/{imsi}/uplink", s.handle(sendUplink))
	return area
}

// peerChanged switches the devices on once there is a way to an HSS. Their own
// retries slow down, so one that began earlier could keep the user waiting.
func (s *simulation) peerChanged(event transport.PeerEvent) {
	if event.Change != transport.PeerUp {
		return
	}
	s.node.System().World().Schedule(func() {
		if slices.ContainsFunc(s.node.Peers(), leadsToHSS) {
			s.begin.Do(s.switchOn)
		}
	})
}

// switchOn works through the devices in waves, since a large fleet that attaches at once is an overload.
func (s *simulation) switchOn() {
	s.mu.Lock()
	defer s.mu.Unlock()
	wave := s.off[:min(waveSize, len(s.off))]
	for _, device := range wave {
		device.Attach()
	}
	if s.off = s.off[len(wave):]; len(s.off) > 0 {
		world := s.node.System().World()
		world.At(world.Now().Add(waveGap), s.switchOn)
	}
}

func leadsToHSS(p transport.PeerStatus) bool {
	return p.Up && (slices.Contains(p.Applications, s6a.Application.ID) || slices.Contains(p.Applications, diameter.AppRelay))
}

// byHand leaves a device that the user has switched on or off as the user left it.
func (s *simulation) byHand(button func(*ue.Device)) func(*ue.Device) {
	return func(device *ue.Device) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.off = slices.DeleteFunc(s.off, func(d *ue.Device) bool { return d == device })
		button(device)
	}
}

func (s *simulation) press(button func(*ue.Device)) http.HandlerFunc {
	return s.handle(func(device *ue.Device, _ *http.Request) error {
		button(device)
		return nil
	})
}

func sendUplink(device *ue.Device, r *http.Request) error {
	payload, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	return device.Uplink(payload)
}

type deviceView struct {
	State    ue.State `json:"state"`
	Received [][]byte `json:"received"`
	Triggers [][]byte `json:"triggers"`
	Open     bool     `json:"nidd_open"`
	Trouble  string   `json:"trouble,omitempty"`
}

// handle acts on a device and answers with its status, which queues behind the action.
func (s *simulation) handle(act func(*ue.Device, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		device := s.fleet.Device(tgpp.IMSI(r.PathValue("imsi")))
		if device == nil {
			web.Error(w, http.StatusNotFound, fmt.Errorf("-devices lists no IMSI %.20q", r.PathValue("imsi")))
			return
		}
		switch err := act(device, r); {
		case errors.Is(err, ue.ErrCannotSend):
			web.Error(w, http.StatusConflict, err)
		case err != nil:
			web.Fail(w, err)
		default:
			web.JSON(w, http.StatusOK, s.view(device))
		}
	}
}

func (s *simulation) view(device *ue.Device) deviceView {
	status := device.Status()
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.off, device) {
		status.Trouble = "not yet switched on: no HSS or agent is connected, or other devices are ahead of it"
	}
	return deviceView{
		State: status.State, Open: status.Open, Trouble: status.Trouble,
		Received: append([][]byte{}, status.Received...), Triggers: append([][]byte{}, status.Triggers...),
	}
}
