package nftest

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// reports follows monitoring events, by their SCEF-Reference-Id.
type reports struct {
	byReference map[uint32]*event
	subscribed  []*event
	byDevice    map[tgpp.IMSI][]uint32
}

type event struct {
	device        tgpp.IMSI
	kind          tgpp.MonitoringType
	atServingNode bool
	sub           monitoring.Subscription
	// notified leaves out what the SCEF had to repeat.
	notified []notification
	// On the wire, a report is a session of RIRs or else is in a CIA.
	sessions  map[string]bool
	immediate int
	holders   map[string]*holder
}

type notification struct {
	t8.MonitoringEventReport
	at time.Time
}

// A holder is a serving node: how often it was given an event, and its reports that the SCEF refused.
type holder struct {
	given   int
	surplus []string
}

// eventOf finds the reference in the digits with which a subscription's id begins.
func (k *checks) eventOf(id string) *event {
	reference, _ := strconv.ParseUint(id[:8], 16, 32)
	return entry(&k.reports.byReference, uint32(reference))
}

func (k *checks) subscribed(sub monitoring.Subscription) {
	if k != nil && sub.ID != "" {
		e := k.eventOf(sub.ID)
		e.sub, k.reports.subscribed = sub, append(k.reports.subscribed, e)
	}
}

func (k *checks) eventReported(n monitoring.Notification) {
	if k == nil {
		return
	}
	e := k.eventOf(n.ID)
	for _, report := range n.MonitoringEventReports {
		repeats := func(old notification) bool {
			return reflect.DeepEqual(old.MonitoringEventReport, report) && k.core.troubled(old.at, at("scef"))
		}
		if !slices.ContainsFunc(e.notified, repeats) {
			e.notified = append(e.notified, notification{report, k.core.Now()})
		}
	}
}

func (k *checks) seeEvents(x *exchange) {
	switch req := x.request.(type) {
	case *t6a.RIR:
		k.seeReports(x, req.MonitoringEventReport)
	case *s6t.RIR:
		k.seeReports(x, req.MonitoringEventReport)
	case *s6t.CIR:
		for _, config := range req.MonitoringEventConfiguration {
			k.seeConfigured(x.Device, config)
		}
		if ans, _ := x.answer.(*s6t.CIA); ans != nil {
			for _, report := range ans.MonitoringEventReport {
				entry(&k.reports.byReference, report.SCEFReferenceID).immediate++
			}
		}
	case *s6a.IDR:
		if !x.answered {
			k.seeGiven(x.To, &req.SubscriptionData)
		}
	case *s6a.ULR:
		if ans, _ := x.answer.(*s6a.ULA); ans != nil && ans.SubscriptionData != nil {
			k.seeGiven(x.From, ans.SubscriptionData)
		}
	}
}

func (k *checks) seeGiven(node string, data *s6a.SubscriptionData) {
	for _, config := range data.MonitoringEventConfiguration {
		if reference, adds := config.SCEFReferenceID.Get(); adds {
			entry(&entry(&k.reports.byReference, reference).holders, node).given++
		}
	}
}

// seeReports allows a serving node one report too many for each time that it was given the event.
func (k *checks) seeReports(x *exchange, all []tgpp.MonitoringEventReport) {
	session := x.request.Common().SessionID
	for _, report := range all {
		e := entry(&k.reports.byReference, report.SCEFReferenceID)
		if e.sessions == nil {
			e.sessions = map[string]bool{}
		}
		e.sessions[session] = true
		if h := e.holders[x.From]; h != nil && x.result == t6a.ErrSCEFReferenceIDUnknown && !slices.Contains(h.surplus, session) {
			if h.surplus = append(h.surplus, session); len(h.surplus) > h.given {
				k.violate("reports within bounds", e.device, "%s has sent %d reports of an event that has ended", x.From, len(h.surplus))
			}
		}
	}
}

func (k *checks) checkReports() {
	for _, e := range k.reports.subscribed {
		had := len(e.notified)
		if e.sub.MonitoringEventReport != nil {
			had++
		}
		if limit := int(e.sub.MaximumNumberOfReports); limit > 0 && had > limit {
			k.violate("reports within bounds", e.device, "the application has %d reports of %s, and asked for %d", had, e.sub.MonitoringType, limit)
		}
		if sent := len(e.sessions) + e.immediate; had > sent {
			k.violate("no needless duplicate", e.device, "the application has %d reports of %s, and the network made %d", had, e.sub.MonitoringType, sent)
		}
		if end := e.sub.MonitorExpireTime; !end.IsZero() {
			k.checkDuration(e, end)
		}
	}
}

// checkDuration goes by the time in a report, since its notification may be late. A clock that is off excuses it.
func (k *checks) checkDuration(e *event, end time.Time) {
	for _, n := range e.notified {
		if n.EventTime.After(end) && !k.core.troubledUntil(end.Add(-longestSkew), n.at, func(t *trouble) bool { return t.kind == WrongClock }) {
			k.violate("reports within bounds", e.device, "a report of %s is of %s after its end", e.sub.MonitoringType, n.EventTime.Sub(end))
		}
	}
}

// checkEventsAgree wants each event of a device at the SCEF, at the HSS and, if
// that is where it is detected, at the serving node, or else at none of them.
func (k *checks) checkEventsAgree(imsi tgpp.IMSI, node string, held holdings) {
	for _, reference := range k.reports.byDevice[imsi] {
		id := fmt.Sprint(reference, "@", k.core.Host("scef"))
		atSCEF := held.ids("scef", fmt.Sprintf("%08x", reference), "scef-event", "ended") != nil
		atHSS, atNode := slices.Contains(held.ids("hss", string(imsi), "hss-event"), id), slices.Contains(held.ids(node, string(imsi), "mme-event"), id)
		if e := k.reports.byReference[reference]; atHSS != atSCEF || atNode != (atSCEF && e.atServingNode) {
			k.violate("convergence", imsi, "event %08x of type %s: that the SCEF has it is %t, the HSS %t, and %s %t", reference, e.kind, atSCEF, atHSS, node, atNode)
		}
	}
}

func (k *checks) seeConfigured(device tgpp.IMSI, config tgpp.MonitoringEventConfiguration) {
	reference, adds := config.SCEFReferenceID.Get()
	if !adds {
		return
	}
	e := entry(&k.reports.byReference, reference)
	if e.device == "" && device != "" {
		if k.reports.byDevice == nil {
			k.reports.byDevice = map[tgpp.IMSI][]uint32{}
		}
		e.device, k.reports.byDevice[device] = device, append(k.reports.byDevice[device], reference)
	}
	reach := config.UEReachabilityConfiguration
	e.kind = config.MonitoringType
	e.atServingNode = e.kind != tgpp.MonitoringTypeIMEIChange && e.kind != tgpp.MonitoringTypeRoamingStatus &&
		(reach == nil || reach.ReachabilityType.Value != tgpp.ReachabilityTypeSMS)
}
