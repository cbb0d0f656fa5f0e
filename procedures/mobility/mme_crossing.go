package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An IDR or a DSR that arrives while a ULR is on its way has either overtaken the ULA,
// or is older than it, and nothing says which. The HSS need not send it again, so it is
// applied after the ULA. If that changes the data, it may have undone something newer,
// and the next contact sends a new ULR.

// crossedULA tells the record that the request which follows was held back for a ULA.
type crossedULA struct{}

// crossingApplied tells the record that the UE context has taken the change of such a request.
type crossingApplied struct{}

// serveAfterULA adds a handler to the record that runs only when no ULA is awaited.
// Until then the registration holds the request.
func serveAfterULA[Q diameter.RequestOf[A], A interface {
	diameter.Answer
	comparable
}](m *MME, handle func(*actor.Context, *record, Q) (A, error)) {
	serve := func(c *actor.Context, rec *record, in *transport.Incoming[Q]) {
		if m.awaitsULA(c) {
			m.toRestore.unlessStored(c)
			c.Send(m.registrations.At(c.Key()), in)
			return
		}
		// Held requests come all at once, but each must see the profile that the one before has made.
		if rec.applyingCrossed {
			rec.crossedULA = false
			m.passCrossed(c, in)
			return
		}
		ans, err := handle(c, rec, in.Request)
		if rec.crossedULA {
			rec.crossedULA, rec.applyingCrossed = false, true
			c.Send(m.records.At(c.Key()), crossingApplied{})
		}
		transport.Answer(c, in, ans, err)
	}
	serveAfterPaging(m, serve)
	m.registrations.When(awaitingULA,
		actor.Postpone[registration, *transport.Incoming[Q]]())
	m.registrations.Always(actor.On(func(c *actor.Context, _ *registration, in *transport.Incoming[Q]) {
		m.passCrossed(c, in)
	}))
}

func (m *MME) passCrossed(c *actor.Context, request actor.Message) {
	c.Send(m.records.At(c.Key()), crossedULA{})
	c.Send(m.records.At(c.Key()), request)
}
