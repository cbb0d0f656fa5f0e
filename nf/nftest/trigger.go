package nftest

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type triggerReport struct {
	result t8.DeliveryResult
	at     time.Time
}

func (c *Core) followTriggers() scef.Option {
	return scef.WithTriggerReports(func(_ context.Context, t trigger.Transaction) error {
		return c.App.callback(func() {
			c.checks.triggerEnded(t)
			c.triggerReports.Store(t.ID, triggerReport{t.Result, c.Now()})
		})
	})
}

// The first of the ports that are free for applications (TS 23.040 9.2.3.24.4).
const triggerPort = 16000

// Trigger sends a device a trigger that may wait for validity. It returns once
// the network has taken or refused it.
func (a *App) Trigger(d *ue.Device, payload []byte, validity time.Duration) *Trigger {
	t := &Trigger{core: a.core, device: d.Config().IMSI, sent: a.core.Now()}
	asked := trigger.Trigger{Device: identityOf(d), Payload: payload, Port: triggerPort, Validity: validity}
	a.core.checks.offerTrigger(t.device, asked)
	t.state, t.err = a.core.SCEF.Triggers.Send(context.Background(), appName, asked)
	a.core.checks.triggerAnswered(t.device, t.state.ID, payload, t.err)
	return t
}

// A Trigger follows one device trigger.
type Trigger struct {
	core   *Core
	device tgpp.IMSI
	state  trigger.Transaction
	sent   time.Time
	err    error
}

// Err returns why the trigger was refused, if it was.
func (t *Trigger) Err() error { return t.err }

// Result returns what the SCEF has said of it last, and t8.TriggerFailed if it was refused.
func (t *Trigger) Result() t8.DeliveryResult { return t.report().result }

// Waited returns the time from its sending to its final result, or until now.
func (t *Trigger) Waited() time.Duration { return t.report().at.Sub(t.sent) }

func (t *Trigger) report() triggerReport {
	if t.err != nil {
		return triggerReport{t8.TriggerFailed, t.sent}
	}
	if r, reported := t.core.triggerReports.Load(t.state.ID); reported {
		return r.(triggerReport)
	}
	return triggerReport{t.state.Result, t.core.Now()}
}

// Replace puts another payload in the trigger's place, with the validity anew.
func (t *Trigger) Replace(payload []byte) error {
	next := t.state.Trigger
	next.Payload = payload
	earlier, _ := t.core.triggerReports.Load(t.state.ID)
	t.core.checks.offerTrigger(t.device, next)
	state, err := t.core.SCEF.Triggers.Replace(context.Background(), appName, t.state.ID, next)
	t.core.checks.triggerAnswered(t.device, t.state.ID, payload, err)
	if err == nil {
		t.state = state
		t.core.triggerReports.CompareAndDelete(state.ID, earlier)
	}
	return err
}

// Recall takes the trigger back, if it has not been delivered.
func (t *Trigger) Recall() error {
	state, err := t.core.SCEF.Triggers.Recall(context.Background(), appName, t.state.ID)
	t.core.checks.recallAnswered(t.device, t.state.ID, err)
	if err == nil {
		t.core.triggerReports.LoadOrStore(state.ID, triggerReport{state.Result, t.core.Now()})
	}
	return err
}
