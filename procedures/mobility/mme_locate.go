package mobility

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A locator pages an idle device before an IDR that asks for its current location is
// served (TS 29.272 5.2.2.1.2). Later IDRs and DSRs wait too, so that they keep their order.
type locator struct {
	idr actor.Request
}

// paged tells the record to serve the request that follows, whether or not the device has answered.
type paged struct{}

const (
	locating actor.Behaviour = "locating"

	// The timer ends the wait if the paging has just missed a window of eDRX, and so is put off.
	locatingTimer actor.Timer = "locating"
	locatingTime              = 4 * time.Second
)

func (m *MME) defineLocator() {
	m.locators = actor.DefineService[locator](m.serving.UEs, "locator")
	m.locators.When(idle)
	m.locators.When(locating,
		actor.On(func(c *actor.Context, l *locator, _ device.Reachable) { m.endPaging(c, l) }),
		actor.On(func(c *actor.Context, l *locator, _ device.PagingFailed) { m.endPaging(c, l) }),
		actor.On(func(c *actor.Context, l *locator, _ device.Detached) { m.endPaging(c, l) }),
		actor.OnTimer(locatingTimer, m.endPaging),
		actor.OnResumed(m.endPaging))
}

// serveAfterPaging adds a handler to the record that runs once any paging for a location has ended.
func serveAfterPaging[Q diameter.Request](m *MME, serve func(*actor.Context, *record, *transport.Incoming[Q])) {
	m.records.Always(actor.On(func(c *actor.Context, rec *record, in *transport.Incoming[Q]) {
		if _, behaviour := m.locators.Peek(c, ""); !rec.paged && (behaviour == locating || m.mustPage(c, in.Request)) {
			c.Send(m.locators.At(c.Key()), in)
			return
		}
		rec.paged = false
		serve(c, rec, in)
	}))
	m.locators.When(locating,
		actor.Postpone[locator, *transport.Incoming[Q]]())
	m.locators.Always(actor.On(func(c *actor.Context, l *locator, in *transport.Incoming[Q]) {
		if !m.mustPage(c, in.Request) {
			m.returnToRecord(c, in)
			return
		}
		l.idr = in
		m.serving.Page(c)
		c.SetTimer(locatingTimer, locatingTime)
		c.Become(locating)
	}))
}

// mustPage reports whether a request asks for the current location of a device that is idle
// and listening. One that sleeps is not waited for, since the HSS would have given up by then.
func (m *MME) mustPage(c *actor.Context, req diameter.Request) bool {
	const current = s6a.IDRFlagsEPSLocationInformationRequest | s6a.IDRFlagsCurrentLocationRequest
	idr, ok := req.(*s6a.IDR)
	return ok && idr.IDRFlags.Value&current == current && m.serving.Reach(c) == device.Pageable
}

func (m *MME) endPaging(c *actor.Context, l *locator) {
	if l.idr != nil { // A restart loses the request.
		m.returnToRecord(c, l.idr)
	}
	c.Stop()
}

func (m *MME) returnToRecord(c *actor.Context, req actor.Request) {
	c.Send(m.records.At(c.Key()), paged{})
	c.Send(m.records.At(c.Key()), req)
}
