package nftest

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
)

// App is the core's application, in the SCEF's process. It is given every
// device that opens a connection, and keeps what they send.
type App struct {
	core   *Core
	web    web
	broken atomic.Pointer[Fault]
	mends  mends

	mu             sync.Mutex
	configurations map[device.Identity]string
	received       map[device.Identity][][]byte
	reports        map[string]outcome // by delivery
}

type outcome struct {
	status t8.DeliveryStatus
	at     time.Time
}

const appName = "lab"

func newApp(c *Core) *App {
	return &App{core: c, configurations: map[device.Identity]string{}, received: map[device.Identity][][]byte{}, reports: map[string]outcome{}}
}

func (a *App) takeUplink(_ context.Context, up nidd.Uplink) error {
	return a.callback(func() {
		a.received[up.Configuration.Device] = append(a.received[up.Configuration.Device], slices.Clone(up.Data))
	})
}

func (a *App) takeReport(_ context.Context, r nidd.Notification) error {
	return a.callback(func() {
		if config := r.Configuration; r.Ended != "" {
			if a.configurations[config.Device] == config.ID {
				delete(a.configurations, config.Device)
			}
			return
		}
		a.core.checks.packetEnded(r)
		if _, repeated := a.reports[r.Delivery]; !repeated {
			a.reports[r.Delivery] = outcome{r.Status, a.core.Now()}
		}
	})
}

func (a *App) configuration(d *ue.Device) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.configurations[identityOf(d)]
}

func identityOf(d *ue.Device) device.Identity {
	sim := d.Config()
	return device.Identity{ExternalID: sim.ExternalID, MSISDN: sim.MSISDN}
}

// Configure asks the SCEF for a NIDD configuration for a device, unless the
// application has one. Send does so by itself.
func (a *App) Configure(d *ue.Device) error {
	id := identityOf(d)
	if id == (device.Identity{}) {
		return errors.New("nftest: an application needs a device's external id or MSISDN")
	}
	if a.configuration(d) != "" {
		return nil
	}
	config, err := a.core.SCEF.NIDD.Configure(context.Background(), nidd.Configuration{Application: appName, Device: id})
	a.mu.Lock()
	defer a.mu.Unlock()
	a.configurations[id] = config.ID
	return err
}

// Received returns the packets that have come from a device.
func (a *App) Received(d *ue.Device) [][]byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.received[identityOf(d)])
}

// Send gives the SCEF a packet for a device. It returns once that has stored or refused it.
func (a *App) Send(d *ue.Device, data []byte) *Delivery {
	delivery := &Delivery{app: a, sent: a.core.Now()}
	if delivery.err = a.Configure(d); delivery.err == nil {
		a.core.checks.offer(d, data)
		accepted, err := a.core.SCEF.NIDD.Send(context.Background(), appName, a.configuration(d), nidd.Downlink{Data: data})
		if delivery.id, delivery.err = accepted.ID, err; err == nil {
			a.core.checks.accept(d, accepted.ID, data)
		}
	}
	return delivery
}

// A Delivery follows one downlink packet.
type Delivery struct {
	app  *App
	id   string
	sent time.Time
	err  error
}

// Err returns why the SCEF refused the packet, if it did.
func (d *Delivery) Err() error { return d.err }

// Status returns what the SCEF has reported: t8.Buffering until it has, and
// t8.Failure if it refused the packet.
func (d *Delivery) Status() t8.DeliveryStatus { return d.outcome().status }

// Waited returns the time from Send to the report, or until now.
func (d *Delivery) Waited() time.Duration { return d.outcome().at.Sub(d.sent) }

func (d *Delivery) outcome() outcome {
	if d.err != nil {
		return outcome{t8.Failure, d.sent}
	}
	d.app.mu.Lock()
	defer d.app.mu.Unlock()
	if o, reported := d.app.reports[d.id]; reported {
		return o
	}
	return outcome{t8.Buffering, d.app.core.Now()}
}
