package nidd

import (
	"context"
	"iter"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// SCEFConfig sets up an [SCEF].
type SCEFConfig struct {
	// Uplink takes the data for the configurations with no Destination, one
	// packet at a time for each connection. It may block. Nothing is stored: the
	// MME is answered when it returns, and is told of an error.
	Uplink func(context.Context, Uplink) error
	// Notify takes all else, in order for each configuration. It may block, and
	// is called again until it returns nil.
	Notify func(context.Context, Notification) error
	// Default, if it names an Application, is the configuration for a device
	// that opens a connection before any has configured it (5.7.3).
	Default Configuration
	// RateControl has limits that have passed their Check, by canonical APN.
	RateControl map[tgpp.APN]Limits
	// PCO, if set, adds to the options with which the SCEF answers those of a
	// device, at establishment, update and release. It must not block.
	PCO func(apn tgpp.APN, action t6a.ConnectionAction, asked radio.PCO) radio.PCO
	// Triggers, of the same node, makes t8.SendTrigger possible.
	Triggers *trigger.SCEF
}

// SCEF is the SCEF's end of NIDD, and what its applications call. A method
// returns once what it changed is stored, and never waits for a device. An
// application finds only its own configurations: any other is [ErrNotFound].
type SCEF struct {
	node      *transport.Node
	directory *device.Directory
	config    SCEFConfig

	configurations      actor.Kind[configuration]
	byID, byApplication *actor.Index
	connections         actor.Kind[scefConnection]
	packets             actor.Kind[packet]
	notifications       *retry.Outbox[Notification]
}

// AddSCEF attaches NIDD to the UE contexts of an SCEF.
func AddSCEF(node *transport.Node, directory *device.Directory, config SCEFConfig) *SCEF {
	s := &SCEF{node: node, directory: directory, config: config}
	s.defineConfiguration()
	s.defineAuthorisation()
	s.defineConnection()
	s.definePacket()
	s.notifications = retry.DefineOutbox(directory.UEs, "nidd-notifications", config.Notify)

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

func (s *SCEF) checkOption(option t8.PDNEstablishmentOption) error {
	if option == t8.SendTrigger && s.config.Triggers == nil {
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
	id := resource.NewID(s.node.System().World().Random, idOctets)
	return actor.Call(ctx, s.configurations.Child(string(g.imsi), id), configure{config: config, grant: g})
}

// Get returns a configuration and its packets.
func (s *SCEF) Get(ctx context.Context, application, id string) (Overview, error) {
	return ask(ctx, s, id, lookup{asker: asker(application)})
}

// List yields an application's configurations and their packets.
func (s *SCEF) List(ctx context.Context, application string) iter.Seq2[Overview, error] {
	return resource.Each(s.byApplication.Find(ctx, application), ErrNotFound, func(config actor.Address) (Overview, error) {
		return actor.Call(ctx, config, lookup{asker: asker(application)})
	})
}

// Count returns how many configurations an application has, with those that are
// ending. Unlike List, it brings no device into memory.
func (s *SCEF) Count(ctx context.Context, application string) (n int, _ error) {
	for _, err := range s.byApplication.Find(ctx, application) {
		if err != nil {
			return 0, err
		}
		n++
	}
	return n, nil
}

// Change alters a configuration. A new end needs the HSS's leave.
func (s *SCEF) Change(ctx context.Context, application, id string, change Change) (Configuration, error) {
	if err := s.checkOption(change.WithoutConnection.Value); err != nil {
		return Configuration{}, err
	}
	if err := change.Limits.Value.Check(); err != nil {
		return Configuration{}, err
	}
	q := alter{asker: asker(application), Change: change}
	if change.Until.Given {
		held, err := s.Get(ctx, application, id)
		if err != nil {
			return Configuration{}, err
		}
		held.Until = change.Until.Value
		if q.grant, err = s.authorise(ctx, held.Configuration); err != nil {
			return Configuration{}, err
		}
	}
	return ask(ctx, s, id, q)
}

// Delete ends a configuration, and withdraws its packets. A connection that no
// other configuration covers is released.
func (s *SCEF) Delete(ctx context.Context, application, id string) error {
	_, err := ask(ctx, s, id, remove{asker: asker(application)})
	return err
}

// Send stores a packet for the device of the configuration id. Its final status
// follows in a [Notification].
func (s *SCEF) Send(ctx context.Context, application, id string, data Downlink) (Delivery, error) {
	return ask(ctx, s, id, submit{asker: asker(application), Downlink: data})
}

// Replace changes a packet that is waiting. It keeps its place, and its latency begins again.
func (s *SCEF) Replace(ctx context.Context, application, id, delivery string, data Downlink) (Delivery, error) {
	if delivery == "" {
		return Delivery{}, ErrNoDelivery
	}
	return ask(ctx, s, id, submit{asker: asker(application), Downlink: data, replaces: delivery})
}

// Withdraw drops a packet that is waiting. No status follows.
func (s *SCEF) Withdraw(ctx context.Context, application, id, delivery string) error {
	_, err := ask(ctx, s, id, withdraw{asker: asker(application), delivery: delivery})
	return err
}

// ask puts a query to the configuration with this id.
func ask[Q actor.Query[A], A any](ctx context.Context, s *SCEF, id string, q Q) (none A, _ error) {
	config, err := resource.First(s.byID.Find(ctx, id), ErrNotFound)
	if err != nil {
		return none, err
	}
	return actor.Call(ctx, config, q)
}

// The id of a configuration or a packet has so many octets.
const idOctets = 12
