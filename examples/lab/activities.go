package main

import (
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/t8"
)

const day = 24 * time.Hour

// An activity is one thing that the application or the meters do during the month.
type activity interface {
	// plan schedules it, before the month begins.
	plan(m *month, meters []*meter)
	// summarise reports how it went, after the month has ended.
	summarise(*report)
}

// everyNth yields the nth meter, the 2nth, and so on.
func everyNth(n int, meters []*meter) iter.Seq[*meter] {
	return func(yield func(*meter) bool) {
		for i := n - 1; i < len(meters); i += n {
			if !yield(meters[i]) {
				return
			}
		}
	}
}

// commands sends each meter one downlink packet in every three days, at a random time.
type commands []*nftest.Delivery

func (c *commands) plan(m *month, meters []*meter) {
	const interval = 3 * day
	for _, meter := range meters {
		for n, from := 1, switchOnTime; from < m.flags.span; n, from = n+1, from+interval {
			m.at(from+m.within(interval), func() {
				*c = append(*c, m.core.App.Send(meter.Device, fmt.Appendf(nil, "command %d", n)))
			})
		}
	}
}

func (c *commands) summarise(r *report) {
	var waits []time.Duration
	others := tally{}
	for _, command := range *c {
		switch status := command.Status(); {
		case command.Err() != nil:
			others["refused"]++
		case status == t8.Success:
			waits = append(waits, command.Waited())
		case strings.HasPrefix(string(status), string(t8.Failure)):
			others["ended as "+string(status)]++
		default:
			others["still waiting"]++
		}
	}
	r.line("Commands", "%s sent to devices, %s delivered%s", count(len(*c)), count(len(waits)), others)
	r.waits(waits)
}

// trips takes one meter in ten to the visited network, then to the second MME there, and home again.
type trips struct {
	visited    *nftest.VisitedNetwork
	departures int
}

// One meter in roamerRatio makes a trip.
const roamerRatio = 10

func (t *trips) plan(m *month, meters []*meter) {
	t.visited = m.core.Visited
	third := m.flags.span / 3
	for meter := range everyNth(roamerRatio, meters) {
		leaves := switchOnTime + m.within(third/2)
		m.at(leaves, func() {
			meter.Move(t.visited.Areas[0])
			t.departures++
		})
		m.at(leaves+third, func() { meter.Move(t.visited.Areas[1]) })
		m.at(leaves+2*third, func() { meter.Move(m.core.Area("mme")) })
	}
}

func (t *trips) summarise(r *report) {
	r.line("Roaming", "%s devices went abroad, where the IWK-SCEF wrote %s charging records", count(t.departures), count(len(t.visited.Charges())))
}

// monitors subscribes to the location and the roaming status of the meters that make trips,
// and to the reachability of one meter in seven. Each subscription is for ten reports.
type monitors []*nftest.Monitor

func (ms *monitors) plan(m *month, meters []*meter) {
	monitor := func(n int, event t8.MonitoringType) {
		for meter := range everyNth(n, meters) {
			m.at(switchOnTime, func() {
				*ms = append(*ms, m.core.App.Monitor(meter.Device, t8.MonitoringEventSubscription{MonitoringType: event, MaximumNumberOfReports: 10}))
			})
		}
	}
	monitor(roamerRatio, t8.LocationReporting)
	monitor(roamerRatio, t8.RoamingStatus)
	monitor(7, t8.UEReachability)
}

func (ms *monitors) summarise(r *report) {
	got := tally{}
	for _, monitor := range *ms {
		if monitor.Err() != nil {
			got["refused"]++
		}
		for _, event := range monitor.Reports() {
			got["reports of "+string(event.MonitoringType)]++
		}
	}
	r.line("Monitoring", "%s subscriptions%s", count(len(*ms)), got)
}

// triggers sends one trigger, valid for two days, to one meter in four.
type triggers []*nftest.Trigger

func (t *triggers) plan(m *month, meters []*meter) {
	for meter := range everyNth(4, meters) {
		m.at(switchOnTime+m.within(m.flags.span), func() { *t = append(*t, m.core.App.Trigger(meter.Device, []byte("call home"), 2*day)) })
	}
}

func (t *triggers) summarise(r *report) {
	var waits []time.Duration
	others := tally{}
	for _, trigger := range *t {
		switch result := trigger.Result(); {
		case trigger.Err() != nil:
			others["refused"]++
		case result == t8.TriggerDelivered:
			waits = append(waits, trigger.Waited())
		case result.Final():
			others["ended as "+string(result)]++
		default:
			others["still waiting"]++
		}
	}
	r.line("Triggers", "%s sent to devices, %s delivered%s", count(len(*t)), count(len(waits)), others)
	r.waits(waits)
}
