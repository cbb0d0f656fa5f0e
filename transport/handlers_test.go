package transport_test

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestHandlersBlockSideBySideUpToTheirLimit(t *testing.T) {
	const limit, requests = 3, 200
	var running atomic.Int32
	entered, leave := make(chan int32), make(chan struct{})
	config := listening(anyPort)
	config.Limits.Handlers, config.Limits.Lag = limit, time.Hour
	conn := rawClient(t, "mme", startLive(t, "eir", config, func(n *node) {
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) {
			defer running.Add(-1)
			entered <- running.Add(1)
			<-leave
			return nil, nil
		})
	}))
	for id := range uint32(requests) {
		_, err := conn.Write(rawECR("mme", id))
		must(t, err)
	}
	// None may leave until the limit is reached, and then one at a time.
	for i := range requests + limit - 1 {
		if i < requests {
			if now := <-entered; now > limit {
				t.Errorf("%d handlers are running", now)
			}
		}
		if i >= limit-1 {
			leave <- struct{}{}
			ans, err := readFrame(conn, nil)
			must(t, err)
			equal(t, "result", ans.result(), 2001)
		}
	}
}

func TestRequestsBehindAStuckHandlerAreAnswered(t *testing.T) {
	l := newLab(t)
	var why error
	l.node("eir", transport.Config{Limits: transport.Limits{Handlers: 1}}, func(n *node) {
		s13.HandleECR(n, func(ctx context.Context, _ *s13.ECR) (*s13.ECA, error) {
			l.Advance(time.Minute)
			why = ctx.Err()
			return nil, nil
		})
	})
	mme := l.connect("mme", "eir")
	mme.Write(rawECR("mme", 1))
	mme.Write(rawECR("mme", 2))
	l.Advance(moment)
	equal(t, "the stuck one", frame(mme.Read()).result(), 5012)
	equal(t, "the one behind it", frame(mme.Read()).result(), 3004)
	equal(t, "its context", why, context.DeadlineExceeded)
}
