package rest

import (
	"context"
	"fmt"
	"iter"
	"net/http"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/t8"
)

// usage is how much of its quotas an application has taken.
type usage struct {
	mu sync.Mutex
	// When its allowance of requests will be whole again.
	rested time.Time
	held   map[t8.Service]*holding
}

// A holding counts resources. Those that end are not subtracted: the store is
// counted again only when the quota seems to be reached.
type holding struct {
	sync.Mutex
	counted         bool
	atMost, pending int
}

// request takes one request from the allowance, or returns how long to wait for it.
func (u *usage) request(now time.Time, perMinute int) (wait time.Duration) {
	if perMinute == 0 {
		return 0
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	rested := now.Add(max(u.rested.Sub(now), 0) + time.Minute/time.Duration(perMinute))
	if wait = rested.Sub(now) - time.Minute; wait > 0 {
		return wait
	}
	u.rested = rested
	return 0
}

// admit takes room for one more of the application's resources, which count
// counts. The caller defers done, and then creates the resource.
func admit(c *call, count counter) (done func(), err error) {
	if c.app.Resources == 0 {
		return func() {}, nil
	}
	h := c.app.held[c.service]
	h.Lock()
	defer h.Unlock()
	if !h.counted || h.atMost+h.pending >= c.app.Resources {
		n, err := count(c.Context(), c.application)
		if err != nil {
			return nil, err
		}
		h.counted, h.atMost = true, n
	}
	if h.atMost+h.pending >= c.app.Resources {
		return nil, problem(http.StatusForbidden, "QUOTA_EXCEEDED", fmt.Sprintf("the application has all the %d resources that it may have", c.app.Resources))
	}
	h.pending++
	return func() {
		h.Lock()
		defer h.Unlock()
		h.pending--
		h.atMost++
	}, nil
}

type counter func(ctx context.Context, application string) (int, error)

// counting counts what a procedure lists.
func counting[R any](list func(context.Context, string) iter.Seq2[R, error]) counter {
	return func(ctx context.Context, application string) (n int, _ error) {
		for _, err := range list(ctx, application) {
			if err != nil {
				return 0, err
			}
			n++
		}
		return n, nil
	}
}
