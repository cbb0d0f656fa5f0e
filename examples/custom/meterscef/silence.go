package main

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

// maxSilence is how long a meter may send nothing before the alarm is raised.
const maxSilence = 48 * time.Hour

const (
	listening actor.Behaviour = "listening"
	alarming  actor.Behaviour = "alarming"
	silence   actor.Timer     = "silence"
)

type (
	// A watch needs no fields: its behaviour and its deadline are stored.
	watch struct{}
	// raised is the result of raising an alarm.
	raised struct{}
)

// watchSilence attaches a service to each UE context. When a meter stops sending,
// the service calls alarm until it returns nil. alarm may block.
func watchSilence(alarm func(context.Context, device.Identity) error) scef.Option {
	return scef.WithService(func(s *scef.SCEF) {
		raiseAlarm := func(c *actor.Context, _ *watch) {
			meter, _ := s.Directory.Identity(c)
			actor.Do(c, 10*time.Second, func(ctx context.Context) (raised, error) { return raised{}, alarm(ctx, meter) })
			// The deadline is stored, so the alarm is raised again after a crash as well as after an error.
			c.SetDeadline(silence, c.Now().Add(time.Minute))
			c.Become(alarming)
		}

		watches := actor.DefineService[watch](s.Directory.UEs, "silence-watch")
		watches.When(listening)
		watches.When(alarming, actor.OnResult(func(c *actor.Context, _ *watch, _ raised, err error) {
			if err == nil {
				c.Stop()
			}
		}))
		watches.Always(actor.On(onUplink), actor.OnTimer(silence, raiseAlarm))
	})
}

// onUplink starts the wait afresh whenever the meter sends data.
func onUplink(c *actor.Context, _ *watch, _ nidd.Received) {
	c.Abandon() // ignore the result of any alarm that is under way
	c.SetDeadline(silence, c.Now().Add(maxSilence))
	c.Become(listening)
}
