package nidd

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// configuration is the state of a NIDD configuration.
type configuration struct {
	// Effects share it, so it is replaced and never changed in place.
	*Configuration `cbor:"1,keyasint,omitzero"`
	// Asked is the end that the application wanted.
	Asked time.Time `cbor:"2,keyasint,omitzero"`
	// ByDefault marks the default application's, which gives way to any other.
	ByDefault bool `cbor:"3,keyasint,omitzero"`
	// Ending is why it ends, while its last packet is on its way.
	Ending t8.NIDDStatus `cbor:"4,keyasint,omitzero"`
}

const (
	unconfigured actor.Behaviour = "unconfigured"
	active       actor.Behaviour = "active"
	ending       actor.Behaviour = "ending"

	// deleted is the end that the application asked for, and is not told of.
	deleted t8.NIDDStatus = "deleted"

	maxConfigurations = 16 // of one device
)

type (
	configure struct {
		actor.Returns[Configuration]
		config    Configuration
		grant     grant
		byDefault bool
	}
	// An asker is the application that puts a query.
	asker  string
	lookup struct {
		actor.Returns[Overview]
		asker
	}
	alter struct {
		actor.Returns[Configuration]
		asker
		Change
		grant grant
	}
	remove struct {
		actor.Returns[struct{}]
		asker
	}

	// reconfigured tells a device's connections and packets that a configuration has begun, changed or ended.
	reconfigured struct{}
)

func (s *SCEF) defineConfiguration() {
	k := actor.DefineChild[configuration](s.directory.UEs, "nidd-configuration")
	s.configurations = k
	s.byID = k.Index("id", func(config *configuration) string { return config.copy().ID })
	s.byApplication = k.Index("application", func(config *configuration) string { return config.copy().Application })
	k.When(unconfigured,
		actor.OnQuery(s.configure),
		actor.On(func(c *actor.Context, config *configuration, q configure) {
			_, _ = s.configure(c, config, q) // the connection that asked will see whether it is covered
		}))
	k.When(active,
		forOwner(s.lookup), forOwner(alterConfiguration), forOwner(s.submit), forOwner(s.withdraw),
		forOwner(func(c *actor.Context, config *configuration, _ remove) (struct{}, error) {
			s.end(c, config, deleted)
			return struct{}{}, nil
		}),
		actor.On(s.regrant),
		actor.OnTimer(expiry, func(c *actor.Context, config *configuration) { s.end(c, config, t8.NIDDTerminated) }))
	k.When(ending,
		actor.On(func(c *actor.Context, config *configuration, _ packetGone) { s.endIfEmpty(c, config) }))
	k.Always(gone[lookup](), gone[alter](), gone[remove](), gone[submit](), gone[withdraw]())
}

func (config *configuration) copy() Configuration {
	if config.Configuration == nil {
		return Configuration{}
	}
	return *config.Configuration
}

func (a asker) owns(config *configuration) bool { return string(a) == config.Application }

// forOwner handles a query that only the configuration's own application may put.
func forOwner[Q interface {
	actor.Query[A]
	owns(*configuration) bool
}, A any](handle func(*actor.Context, *configuration, Q) (A, error)) actor.Handler[configuration] {
	return actor.OnQuery(func(c *actor.Context, config *configuration, q Q) (none A, _ error) {
		if !q.owns(config) {
			return none, ErrNotFound
		}
		return handle(c, config, q)
	})
}

func gone[Q actor.Query[A], A any]() actor.Handler[configuration] {
	return actor.OnQuery(func(*actor.Context, *configuration, Q) (none A, _ error) { return none, ErrNotFound })
}

// configure is the last step of TS 23.682 5.13.2.
func (s *SCEF) configure(c *actor.Context, config *configuration, q configure) (Configuration, error) {
	if q.grant.lapsed(c) {
		return Configuration{}, ErrNotAuthorised
	}
	others := 0
	for range s.configurations.Each(c) {
		others++
	}
	if others >= maxConfigurations {
		return Configuration{}, ErrTooMany
	}
	q.config.ID = c.Self().ID()
	config.Configuration, config.ByDefault = &q.config, q.byDefault
	config.setEnd(c, q.config.Until, q.grant.until)
	s.directory.Learn(c, q.grant.names)
	c.Become(active)
	c.Publish(reconfigured{})
	return config.copy(), nil
}

func (g grant) lapsed(c *actor.Context) bool { return !g.until.IsZero() && !g.until.After(c.Now()) }

func (config *configuration) setEnd(c *actor.Context, asked, granted time.Time) {
	config.Configuration = new(config.copy())
	config.Asked, config.Until = asked, instant.Earlier(asked, granted)
	if c.Cancel(expiry); !config.Until.IsZero() && config.Until.Year() < lastYear {
		c.SetDeadline(expiry, config.Until)
	}
}

func (s *SCEF) lookup(c *actor.Context, config *configuration, _ lookup) (Overview, error) {
	f := Overview{Configuration: config.copy()}
	for id, p := range s.packets.Each(c) {
		if p.Configuration == config.ID {
			f.Waiting = append(f.Waiting, s.delivery(c, config, id, p))
		}
	}
	return f, nil
}

func alterConfiguration(c *actor.Context, config *configuration, q alter) (Configuration, error) {
	if q.grant.lapsed(c) {
		return Configuration{}, ErrNotAuthorised
	}
	config.Configuration = new(config.copy())
	if q.Until.Given {
		config.setEnd(c, q.Until.Value, q.grant.until)
	}
	if q.WithoutConnection.Given {
		config.WithoutConnection = q.WithoutConnection.Value
	}
	if q.Limits.Given {
		config.Limits = q.Limits.Value
	}
	c.Publish(reconfigured{})
	return config.copy(), nil
}

// end lets the packets go first, so that the end is the last that the application hears.
func (s *SCEF) end(c *actor.Context, config *configuration, why t8.NIDDStatus) {
	config.Ending = why
	c.Cancel(expiry)
	c.Become(ending)
	c.Publish(reconfigured{})
	s.endIfEmpty(c, config)
}

func (s *SCEF) endIfEmpty(c *actor.Context, config *configuration) {
	if own, _ := s.waiting(c, config); own == 0 {
		s.notify(c, config, Notification{Ended: config.Ending})
		c.Stop()
	}
}

func (s *SCEF) notify(c *actor.Context, config *configuration, n Notification) {
	if config.Ending != deleted {
		n.Configuration = config.copy()
		s.notifications.Put(c, config.ID, n)
	}
}

// hasRoom reports whether a configuration can take on one more notification,
// beside those that it owes: one for each packet, and one for its end.
func (s *SCEF) hasRoom(c *actor.Context, config *configuration) bool {
	own, _ := s.waiting(c, config)
	return s.notifications.Room(c, config.ID) > own+1
}

func (config *configuration) serves(apn tgpp.APN) bool {
	return config.Ending == "" && config.covers(apn)
}

// covered reports whether the caller's device has a valid configuration for an APN.
func (s *SCEF) covered(c *actor.Context, apn tgpp.APN) bool {
	for _, config := range s.configurations.Each(c) {
		if config.serves(apn) {
			return true
		}
	}
	return false
}

// receives reports whether a configuration is given the uplink on an APN. Each
// application's newest is, so that none can take another's data away.
func (s *SCEF) receives(c *actor.Context, config *configuration, apn tgpp.APN) bool {
	newer := false
	for _, other := range s.configurations.Each(c) {
		switch {
		case other == config:
			newer = true
		case !other.serves(apn) || other.ByDefault && !config.ByDefault:
		case config.ByDefault && !other.ByDefault, newer && other.Application == config.Application:
			return false
		}
	}
	return config.serves(apn)
}
