// Package simulation gives the mme executable its simulated devices, and the HTTP routes that control them.
package simulation

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Devices are switched on in batches, since a large fleet that attached all at once would overload the core.
const (
	batchSize     = 250
	batchInterval = 100 * time.Millisecond
)

type simulation struct {
	node  *nf.Node
	fleet *ue.Fleet

	switchOnOnce sync.Once

	mu      sync.Mutex
	waiting []*ue.Device // to be switched on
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
			s.waiting = append(s.waiting, device)
		}
		return nil
	})
	node.Watch(s.onPeerEvent)
	node.OnStop(func(context.Context) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.waiting = nil
		return nil
	})
	s.addRoutes()
	return area
}

// onPeerEvent starts to switch the devices on once there is a route to an HSS. A device that
// started earlier would back off, and could take long to attach when the HSS came.
func (s *simulation) onPeerEvent(event transport.PeerEvent) {
	if event.Change != transport.PeerUp {
		return
	}
	s.node.System().World().Schedule(func() {
		if slices.ContainsFunc(s.node.Peers(), leadsToHSS) {
			s.switchOnOnce.Do(s.switchOnBatch)
		}
	})
}

// switchOnBatch switches on the next batch of devices, and schedules the one after.
func (s *simulation) switchOnBatch() {
	s.mu.Lock()
	defer s.mu.Unlock()
	batch := s.waiting[:min(batchSize, len(s.waiting))]
	for _, device := range batch {
		device.Attach()
	}
	s.waiting = s.waiting[len(batch):]
	if len(s.waiting) > 0 {
		world := s.node.System().World()
		world.At(world.Now().Add(batchInterval), s.switchOnBatch)
	}
}

func leadsToHSS(p transport.PeerStatus) bool {
	return p.Up && (slices.Contains(p.Applications, s6a.Application.ID) || slices.Contains(p.Applications, diameter.AppRelay))
}
