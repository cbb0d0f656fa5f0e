package nidd

import (
	"context"
	"encoding/hex"
	"iter"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/outbox"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// SCEF is the SCEF's end of NIDD, and what its applications call. A method
// returns once what it changed is stored, and never waits for a device.
type SCEF struct {
	node      *transport.Node
	directory *device.Directory
	apps      Applications
	policy    Policy
	trigger   func(*actor.Context, Configuration, time.Time)

	configurations      actor.Kind[configuration]
	byID, byApplication *actor.Index
	connections         actor.Kind[scefConnection]
	packets             actor.Kind[packet]
	notifications       *outbox.Outbox[Notification]
}

// NewSCEF attaches NIDD to the UE contexts of an SCEF.
func NewSCEF(node *transport.Node, directory *device.Directory, apps Applications, policy Policy) *SCEF {
	s := &SCEF{node: node, directory: directory, apps: apps, policy: policy}
	s.defineConfiguration()
	s.defineAuthorisation()
	s.defineConnection()
	s.definePacket()
	s.notifications = outbox.Define(directory.UEs, "nidd-notifications", func(ctx context.Context, n Notification) error {
		if apps.Notify == nil {
			return nil
		}
		return apps.Notify(ctx, n)
	})

	node.Support(s6t.Application, s6t.FeatureNIDDAuthorization, s6t.FeatureNIDDAuthorizationUpdate)
	node.Support(t6a.Application, t6a.FeatureNIDD)
	transport.Route(node, func(req *t6a.CMR) (actor.Address, error) {
		return connectionOf(s.connections, req.UserIdentifier, req.BearerIdentifier)
	})
	transport.Route(node, func(req *t6a.ODR) (actor.Address, error) {
		return connectionOf(s.connections, req.UserIdentifier, req.BearerIdentifier)
	})
	return s
}

// TriggerWith makes t8.SendTrigger possible, and is called before the node
// starts. trigger has a device told to open its connection, until a time. It runs
// in a turn of the device's family, and so is stored with the packet that needs it.
func (s *SCEF) TriggerWith(trigger func(c *actor.Context, config Configuration, until time.Time)) {
	s.trigger = trigger
}

func (s *SCEF) checkOption(option t8.PDNEstablishmentOption) error {
	if option == t8.SendTrigger && s.trigger == nil {
		return ErrNoTrigger
	}
	return nil
}

// Configure has the HSS authorise NIDD for a device, and stores a configuration.
// If the HSS refuses, the error wraps its result.
func (s *SCEF) Configure(ctx context.Context, config Configuration) (Configuration, error) {
	if err := s.checkOption(config.WithoutConnection); err != nil {
		return Configuration{}, err
	}
	if err := config.Limits.Check(); err != nil {
		return Configuration{}, err
	}
	g, err := s.authorise(ctx, config)
	if err != nil {
		return Configuration{}, err
	}
	id := newID(s.node.System().World().Random)
	return actor.Call(ctx, s.configurations.Child(string(g.imsi), id), configure{config: config, grant: g})
}

// Lookup returns a configuration and its packets, oldest first.
func (s *SCEF) Lookup(ctx context.Context, id string) (Configuration, []Delivery, error) {
	found, err := ask(ctx, s, id, lookup{})
	return found.config, found.waiting, err
}

// IDs yields those of an application's configurations.
func (s *SCEF) IDs(ctx context.Context, application string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for address, err := range s.byApplication.Find(ctx, application) {
			if !yield(address.ID(), err) {
				return
			}
		}
	}
}

// Change alters a configuration. A new end needs the HSS's leave.
func (s *SCEF) Change(ctx context.Context, id string, change Change) (Configuration, error) {
	if err := s.checkOption(change.WithoutConnection.Value); err != nil {
		return Configuration{}, err
	}
	if err := change.Limits.Value.Check(); err != nil {
		return Configuration{}, err
	}
	q := alter{Change: change}
	if change.Until.Given {
		config, _, err := s.Lookup(ctx, id)
		if err != nil {
			return Configuration{}, err
		}
		config.Until = change.Until.Value
		if q.grant, err = s.authorise(ctx, config); err != nil {
			return Configuration{}, err
		}
	}
	return ask(ctx, s, id, q)
}

// Delete ends a configuration, and withdraws its packets. A connection that no
// other configuration covers is released.
func (s *SCEF) Delete(ctx context.Context, id string) error {
	_, err := ask(ctx, s, id, remove{})
	return err
}

// Send stores a packet for the device of a configuration. Its final status
// follows in a [Notification].
func (s *SCEF) Send(ctx context.Context, configuration string, data Downlink) (Delivery, error) {
	return ask(ctx, s, configuration, submit{Downlink: data})
}

// Replace changes a packet that is waiting. It keeps its place, and its latency begins again.
func (s *SCEF) Replace(ctx context.Context, configuration, delivery string, data Downlink) (Delivery, error) {
	if delivery == "" {
		return Delivery{}, ErrNoDelivery
	}
	return ask(ctx, s, configuration, submit{Downlink: data, replaces: delivery})
}

// Withdraw drops a packet that is waiting. No status follows.
func (s *SCEF) Withdraw(ctx context.Context, configuration, delivery string) error {
	_, err := ask(ctx, s, configuration, withdraw{delivery: delivery})
	return err
}

// ask puts a query to the configuration with this id.
func ask[Q actor.Query[A], A any](ctx context.Context, s *SCEF, id string, q Q) (none A, _ error) {
	for address, err := range s.byID.Find(ctx, id) {
		if err != nil {
			return none, err
		}
		return actor.Call(ctx, address, q)
	}
	return none, ErrNoConfiguration
}

// newID returns an id that cannot be guessed.
func newID(random func([]byte)) string {
	var id [12]byte
	random(id[:])
	return hex.EncodeToString(id[:])
}
