package main

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

const patience = 48 * time.Hour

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

// watchSilence attaches a service to each UE context. It calls alarm, which may
// block, for a meter that has stopped sending, and again until that returns nil.
func watchSilence(alarm func(context.Context, device.Identity) error) scef.Option {
	return scef.WithService(func(s *scef.SCEF) {
		raise := func(c *actor.Context, _ *watch) {
			meter, _ := s.Directory.Identity(c)
			actor.Do(c, 10*time.Second, func(ctx context.Context) (raised, error) { return raised{}, alarm(ctx, meter) })
			// Being stored, this tries again after a crash as well as after an error.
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
		watches.Always(actor.On(heard), actor.OnTimer(silence, raise))
	})
}

func heard(c *actor.Context, _ *watch, _ nidd.Received) {
	c.Abandon() // an alarm that is under way
	c.SetDeadline(silence, c.Now().Add(patience))
	c.Become(listening)
}
