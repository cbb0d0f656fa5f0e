package nftest

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/t8"
)

// events is what the application has been told, by subscription.
type events struct {
	sync.Mutex
	notified map[string][]t8.MonitoringNotification
}

func (c *Core) followEvents() scef.Option {
	return scef.WithEventReports(func(_ context.Context, n monitoring.Notification) error {
		return c.App.callback(func() {
			c.checks.eventReported(n)
			c.events.Lock()
			defer c.events.Unlock()
			if c.events.notified == nil {
				c.events.notified = map[string][]t8.MonitoringNotification{}
			}
			c.events.notified[n.ID] = append(c.events.notified[n.ID], n.MonitoringNotification)
		})
	})
}

// Monitor subscribes to an event of a device, which it names in the
// subscription. It returns once the network has taken or refused that.
func (a *App) Monitor(d *ue.Device, asked t8.MonitoringEventSubscription) *Monitor {
	if d != nil {
		asked.Device = t8.Device(identityOf(d))
	}
	m := &Monitor{core: a.core}
	m.sub, m.err = a.core.SCEF.Monitoring.Subscribe(context.Background(), appName, asked)
	a.core.checks.subscribed(m.sub)
	return m
}

// A Monitor follows one subscription.
type Monitor struct {
	core *Core
	sub  monitoring.Subscription
	err  error
}

// Err returns why the subscription was refused, if it was.
func (m *Monitor) Err() error { return m.err }

// Reports returns those that the application has had, oldest first, with any that was ready at once.
func (m *Monitor) Reports() (reports []t8.MonitoringEventReport) {
	if immediate := m.sub.MonitoringEventReport; immediate != nil {
		reports = append(reports, *immediate)
	}
	for _, n := range m.notifications() {
		reports = append(reports, n.MonitoringEventReports...)
	}
	return reports
}

// Cancelled reports whether the application has been told that the network ended the subscription.
func (m *Monitor) Cancelled() bool {
	return slices.ContainsFunc(m.notifications(), func(n t8.MonitoringNotification) bool { return n.CancelInd })
}

func (m *Monitor) notifications() []t8.MonitoringNotification {
	m.core.events.Lock()
	defer m.core.events.Unlock()
	return slices.Clone(m.core.events.notified[m.sub.ID])
}

// Ended reports whether the SCEF says that it has no such subscription.
func (m *Monitor) Ended() bool {
	_, err := m.core.SCEF.Monitoring.Get(context.Background(), appName, m.sub.ID)
	return errors.Is(err, monitoring.ErrNotFound)
}

// Delete ends the subscription.
func (m *Monitor) Delete() error {
	return m.core.SCEF.Monitoring.Delete(context.Background(), appName, m.sub.ID)
}
