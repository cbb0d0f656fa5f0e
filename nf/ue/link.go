package ue

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A link is a device's side of its Non-IP connection to one APN.
type link struct {
	apn    tgpp.APN
	bearer radio.Bearer // zero without a connection
	wanted bool

	servingRate, apnRate radio.Rate
	servingSent, apnSent radio.Window
}

func (l *link) lacking() bool { return l.wanted && l.bearer == 0 }

// admit counts a packet against both rate controls, or sets the timer for when it may go.
func (l *link) admit(c *actor.Context) bool {
	if wait := max(l.servingSent.Wait(l.servingRate, c.Now()), l.apnSent.Wait(l.apnRate, c.Now())); wait > 0 {
		if at, set := c.Expiry(rateTimer); !set || at.After(c.Now().Add(wait)) {
			c.SetTimer(rateTimer, wait)
		}
		return false
	}
	l.servingSent.Add(l.servingRate, c.Now())
	l.apnSent.Add(l.apnRate, c.Now())
	return true
}

func (t *terminal) allLinks() []*link {
	if t.links == nil && t.config.NIDDAPN != "" {
		for _, apn := range append([]tgpp.APN{t.config.NIDDAPN}, t.config.MoreAPNs...) {
			t.links = append(t.links, &link{apn: apn, wanted: !t.config.OnDemand})
		}
	}
	return t.links
}

func (t *terminal) findLink(match func(*link) bool) *link {
	if i := slices.IndexFunc(t.allLinks(), match); i >= 0 {
		return t.links[i]
	}
	return nil
}

func (t *terminal) linkTo(apn tgpp.APN) *link {
	return t.findLink(func(l *link) bool { return l.apn.Equal(apn) })
}

func (t *terminal) linkOn(bearer radio.Bearer) *link {
	return t.findLink(func(l *link) bool { return l.bearer == bearer })
}

func (t *terminal) lacksConnection() bool { return t.findLink((*link).lacking) != nil }

func (t *terminal) connections() (all []radio.Connection) {
	for _, l := range t.links {
		if l.bearer != 0 {
			all = append(all, radio.Connection{Bearer: l.bearer, APN: l.apn})
		}
	}
	return all
}

func (t *terminal) dropConnections() {
	for _, l := range t.links {
		t.closed(l)
	}
}

func (t *terminal) closed(l *link) {
	l.bearer, l.apnRate = 0, radio.Rate{}
	l.wanted = l.wanted && !t.config.OnDemand || slices.ContainsFunc(t.queue, func(p outgoing) bool { return p.link == l })
}

// openData has a connected device open all its connections, as a trigger asks.
func (t *terminal) openData(c *actor.Context) {
	for _, l := range t.allLinks() {
		l.wanted = true
	}
	t.flush(c)
}

func opened(c *actor.Context, t *terminal, m radio.Connected) {
	l := t.linkTo(m.APN)
	if l == nil {
		return
	}
	if stale := t.linkOn(m.Bearer); stale != nil && stale != l {
		t.closed(stale)
	}
	if l.bearer = m.Bearer; !t.lacksConnection() {
		t.recover()
		c.Cancel(retryTimer)
	}
	modified(c, t, radio.Modified{Bearer: m.Bearer, UplinkLimit: m.UplinkLimit, PCO: m.PCO})
}

func notOpened(c *actor.Context, t *terminal, m radio.ConnectRefused) {
	if l := t.linkTo(m.APN); l != nil {
		l.bearer = 0
		t.retryLater(c, string(m.Cause), patienceWith(m.Cause))
	}
}

func modified(c *actor.Context, t *terminal, m radio.Modified) {
	l := t.linkOn(m.Bearer)
	if l == nil {
		return
	}
	l.servingRate = radio.ServingRate(m.UplinkLimit)
	if rate, given := t.takeOptions(m.PCO).Rate(); given {
		l.apnRate = rate
	}
	t.sendQueue(c)
}

func (t *terminal) takeOptions(octets []byte) radio.PCO {
	pco := radio.ParsePCO(slices.Clone(octets))
	if pco != nil {
		t.status.PCO = pco
	}
	return pco
}

func disconnected(c *actor.Context, t *terminal, m radio.Disconnected) {
	t.takeOptions(m.PCO)
	if l := t.linkOn(m.Bearer); l != nil {
		if t.closed(l); l.wanted {
			t.retryLater(c, "the network closed the connection", soon)
		}
	}
}

type (
	pressModify struct {
		apn tgpp.APN
		pco []byte
	}
	pressDisconnect pressModify
)

// Modify has a registered device give the SCEF options for a connection that it has.
func (d *Device) Modify(apn tgpp.APN, pco radio.PCO) { d.address.Send(pressModify{apn, pco.Bytes()}) }

// Disconnect has a registered device close a connection, with these options or
// none. It opens it again to send, or when it is triggered.
func (d *Device) Disconnect(apn tgpp.APN, pco radio.PCO) {
	d.address.Send(pressDisconnect{apn, pco.Bytes()})
}

func wakeFor[M any](c *actor.Context, t *terminal, m M) {
	if c.Behaviour() == idle || c.Behaviour() == asleep {
		t.contact(c)
		c.Send(c.Self(), m)
	}
}

func modify(c *actor.Context, t *terminal, m pressModify) {
	if l := t.linkTo(m.apn); l != nil && l.bearer != 0 {
		t.transmit(c, radio.Modify{Bearer: l.bearer, PCO: m.pco})
	}
}

func disconnect(c *actor.Context, t *terminal, m pressDisconnect) {
	if l := t.linkTo(m.apn); l != nil && l.bearer != 0 {
		t.transmit(c, radio.Disconnect{Bearer: l.bearer, PCO: m.pco})
		l.wanted = false
		t.closed(l)
	}
}
