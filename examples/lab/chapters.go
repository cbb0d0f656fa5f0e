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

// everyNth yields the last meter of each n.
func everyNth(n int, meters []*meter) iter.Seq[*meter] {
	return func(yield func(*meter) bool) {
		for i := n - 1; i < len(meters); i += n {
			if !yield(meters[i]) {
				return
			}
		}
	}
}

// commands go to each meter, one at any time of every three days.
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

func (c *commands) summarise(p *page) {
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
	p.line("Commands", "%s sent, %s delivered%s", count(len(*c)), count(len(waits)), others)
	p.waits(waits)
}

// travels take one meter in ten abroad, to a second MME there, and home again.
type travels struct {
	visited *nftest.VisitedNetwork
	left    int
}

const travelling = 10

func (t *travels) plan(m *month, meters []*meter) {
	t.visited = m.core.Visited
	third := m.flags.span / 3
	for meter := range everyNth(travelling, meters) {
		leaves := switchOnTime + m.within(third/2)
		m.at(leaves, func() { meter.Move(t.visited.Areas[0]); t.left++ })
		m.at(leaves+third, func() { meter.Move(t.visited.Areas[1]) })
		m.at(leaves+2*third, func() { meter.Move(m.core.Area("mme")) })
	}
}

func (t *travels) summarise(p *page) {
	p.line("Roaming", "%s went abroad, where the IWK-SCEF wrote %s charging records", count(t.left), count(len(t.visited.Charges())))
}

// reports tell the application where the travellers are, and of ten wakings of one meter in seven.
type reports []*nftest.Monitor

func (r *reports) plan(m *month, meters []*meter) {
	monitor := func(n int, event t8.MonitoringType) {
		for meter := range everyNth(n, meters) {
			m.at(switchOnTime, func() {
				*r = append(*r, m.core.App.Monitor(meter.Device, t8.MonitoringEventSubscription{MonitoringType: event, MaximumNumberOfReports: 10}))
			})
		}
	}
	monitor(travelling, t8.LocationReporting)
	monitor(travelling, t8.RoamingStatus)
	monitor(7, t8.UEReachability)
}

func (r *reports) summarise(p *page) {
	got := tally{}
	for _, monitor := range *r {
		if monitor.Err() != nil {
			got["refused"]++
		}
		for _, report := range monitor.Reports() {
			got["reports of "+string(report.MonitoringType)]++
		}
	}
	p.line("Monitoring", "%s subscriptions%s", count(len(*r)), got)
}

// triggers go to one meter in four, once, and are good for two days.
type triggers []*nftest.Trigger

func (t *triggers) plan(m *month, meters []*meter) {
	for meter := range everyNth(4, meters) {
		m.at(switchOnTime+m.within(m.flags.span), func() { *t = append(*t, m.core.App.Trigger(meter.Device, []byte("call home"), 2*day)) })
	}
}

func (t *triggers) summarise(p *page) {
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
	p.line("Triggers", "%s sent, %s delivered%s", count(len(*t)), count(len(waits)), others)
	p.waits(waits)
}
