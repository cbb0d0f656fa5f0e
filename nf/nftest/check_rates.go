package nftest

import (
	"context"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// WithRateControl gives the SCEF an APN's limits, and tells the observers of [WithChecks].
func WithRateControl(apn tgpp.APN, limits nidd.Limits) Option {
	return func(s *settings) {
		if s.limits == nil {
			s.limits = map[tgpp.APN]nidd.Limits{}
		}
		s.limits[apn.Canonical()] = limits
	}
}

// rates has a meter for each T6a connection, as it is seen at the SCEF.
type rates = map[connectionID]*meter

type connectionID struct {
	device tgpp.IMSI
	bearer string
}

// A meter has the limits of a connection, and when its packets were sent.
type meter struct {
	apn      nidd.Limits
	serving  radio.Rate
	down, up []time.Time
}

func (k *checks) seeRates(x *exchange) {
	if x.From != "scef" && x.To != "scef" {
		return
	}
	meterOf := func(bearer []byte) *meter { return entry(&k.rates, connectionID{x.Device, string(bearer)}) }
	switch req := x.request.(type) {
	case *t6a.CMR:
		k.meterConnection(meterOf(req.BearerIdentifier), x, req)
	case *t6a.TDR:
		if m := meterOf(req.BearerIdentifier); x.succeeded() {
			m.down = append(m.down, x.At)
			k.checkRate(x, "downlink", m.down, m.serving, m.apn.Downlink)
		}
	case *t6a.ODR:
		// The SCEF allows for packets that have drawn together, and a slow application draws its answers together too.
		if m := meterOf(req.BearerIdentifier); x.succeeded() && !k.core.troubled(x.At, at("scef", x.From)) {
			m.up = append(m.up, x.At)
			k.checkRate(x, "uplink", m.up, m.apn.Uplink.Lenient())
		}
	}
}

// meterConnection holds the SCEF to a limit only once it has shown that it knows it.
func (k *checks) meterConnection(m *meter, x *exchange, req *t6a.CMR) {
	if req.ConnectionAction.Value == t6a.ConnectionActionEstablishment {
		if *m = (meter{}); x.succeeded() {
			m.apn = k.core.settings.limits[req.ServiceSelection.Canonical()]
		}
	}
	if control := req.ServingPLMNRateControl; control != nil {
		if next := radio.ServingRate(control.DownlinkRateLimit.Value); next != m.serving {
			if m.serving, m.down = (radio.Rate{}), nil; x.succeeded() {
				m.serving = next
			}
		}
	}
}

// checkRate allows for nothing but a clock that jumps: a limit is by the SCEF's own.
func (k *checks) checkRate(x *exchange, direction string, sent []time.Time, limits ...radio.Rate) {
	for _, limit := range limits {
		if limit.Packets == 0 || len(sent) <= int(limit.Packets) {
			continue
		}
		from := sent[len(sent)-1-int(limit.Packets)]
		jumped := k.core.troubled(from, func(t *trouble) bool { return t.kind == WrongClock && t.node == "scef" })
		if span := x.At.Sub(from); span >= 0 && span < limit.Per-time.Second && !jumped {
			k.violate("rate limits", x.Device, "%d %s packets in %s, where the limit is %d in %s", limit.Packets+1, direction, span, limit.Packets, limit.Per)
		}
	}
}

// bookings are the transfers that the application has been promised, by negotiation.
type bookings struct {
	ids      []string
	policies []bdt.Policy
}

// booked adds up what the application holds. Its demands name no place, and so count in every area.
func (k *checks) booked(n bdt.Negotiation) {
	policy, booked := n.Booked()
	if k == nil || !booked || slices.Contains(k.bookings.ids, n.ID) {
		return
	}
	k.bookings.ids, k.bookings.policies = append(k.bookings.ids, n.ID), append(k.bookings.policies, policy)
}

// checkCapacity takes from the PCRF only what it has for sale, and not what it says is taken.
func (k *checks) checkCapacity() {
	for _, p := range k.bookings.policies {
		hours, err := k.core.PCRF.Transfers.Usage(context.Background(), p.Window)
		if err != nil {
			k.violate("capacity", "", "the PCRF does not say what it has for sale: %v", err)
			return
		}
		for _, hour := range hours {
			// The sum is greatest where a booking or an hour begins.
			moment := hour.Hour
			if moment.Before(p.Window.Start) {
				moment = p.Window.Start
			}
			if sold := k.bookings.at(moment); !hour.ForSale.Covers(sold) {
				k.violate("capacity", "", "%+v bit/s are booked in %q at %s, of %+v for sale", sold, hour.Area, moment.Format(stampLayout), hour.ForSale)
				return
			}
		}
	}
}

func (b *bookings) at(moment time.Time) (sum bdt.Bandwidth) {
	for _, p := range b.policies {
		if !moment.Before(p.Window.Start) && moment.Before(p.Window.End) {
			sum.Downlink, sum.Uplink = sum.Downlink+p.Bandwidth.Downlink, sum.Uplink+p.Bandwidth.Uplink
		}
	}
	return sum
}
