package monitoring

import (
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// takeImmediate discards the reports of another reference (5.3.4).
func (s *SCEF) takeImmediate(c *actor.Context, e *scefEvent, ans *s6t.CIA, give func(t8.MonitoringEventReport)) {
	for _, report := range ans.MonitoringEventReport {
		if report.SCEFReferenceID == e.Reference && c.Behaviour() == active {
			s.count(c, e, &report, "", give)
		}
	}
}

// take is 5.2.3 and TS 29.336 7.2.2.2, for a reference that is known.
func (s *SCEF) take(c *actor.Context, e *scefEvent, q take) (done, error) {
	// The last place is for a cancellation.
	if s.notifications.Room(c, e.Sub.ID) <= 1 && !q.report.EventHandling.Set {
		return done{}, fmt.Errorf("%w: the application has not taken its notifications", actor.ErrBusy)
	}
	if e.Seen.add(q.fingerprint) {
		s.count(c, e, q.report, q.from, func(report t8.MonitoringEventReport) { s.notify(c, e, report) })
	}
	return done{}, nil
}

// takeLate answers a report that comes after the end as it did before, if it is a repeat.
func takeLate(_ *actor.Context, e *scefEvent, q take) (done, error) {
	if slices.Contains(e.Seen, q.fingerprint) {
		return done{}, nil
	}
	return done{}, errNoReference
}

// count gives the application a report if it is one that it asked for, and ends
// the subscription with the last.
func (s *SCEF) count(c *actor.Context, e *scefEvent, avp *tgpp.MonitoringEventReport, from diameter.Identity, give func(t8.MonitoringEventReport)) {
	if handling, isHandling := avp.EventHandling.Get(); isHandling {
		if handling == tgpp.EventHandlingCancel {
			s.post(c, &e.Sub, t8.MonitoringNotification{CancelInd: true})
			s.forget(c, e)
		}
		return
	}
	if end := e.Sub.MonitorExpireTime; !end.IsZero() && c.Now().After(end) {
		return // it was held up, or has overtaken the expiry
	}
	config := s.configuration(e, &e.Sub)
	if avp.MonitoringType.Or(config.Type) != config.Type {
		return // it was on its way when the subscription was replaced
	}
	report := reportOf(avp, &e.Sub, &config, c.Now())
	if report.LocationInfo != nil {
		// A new serving node begins by saying where the device is, which need not be news.
		place, reporter := placeName(report.LocationInfo), e.Reporter
		e.Reporter = device.NodeAt(from, "").Host
		if place != "" && place == e.Place && !from.Equal(reporter) {
			return
		}
		e.Place = place
	}
	give(report)
	e.Reported++
	if limit := e.Sub.MaximumNumberOfReports; config.once() || limit > 0 && e.Reported >= limit {
		s.end(c, e)
	}
}

func (s *SCEF) notify(c *actor.Context, e *scefEvent, report t8.MonitoringEventReport) {
	s.post(c, &e.Sub, t8.MonitoringNotification{MonitoringEventReports: []t8.MonitoringEventReport{report}})
}

func (s *SCEF) post(c *actor.Context, sub *Subscription, body t8.MonitoringNotification) {
	body.Subscription = sub.Self
	s.notifications.Put(c, sub.ID, Notification{sub.ID, sub.Application, sub.NotificationDestination, body})
}
