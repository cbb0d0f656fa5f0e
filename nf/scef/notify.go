package scef

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/troupe-nf/troupe/nf/scef/internal/callback"
	"github.com/troupe-nf/troupe/transport/t8"
)

// WithCallbackTransport sends notifications through transport, and not over
// connections of the SCEF's own. The permitted hosts are then checked on each
// URL, but the addresses that are dialled are for transport to check.
func WithCallbackTransport(transport http.RoundTripper) Option {
	return func(s *SCEF) { s.api.callbacks.Transport = transport }
}

// notify makes one attempt to post a notification, and blocks. It is for an
// outbox to call, until it returns nil.
func (s *SCEF) notify(ctx context.Context, application string, destination t8.Link, body any) error {
	app := cmp.Or(s.api.anyone, s.api.byName[application])
	if app == nil {
		return fmt.Errorf("the application %q is not configured", application)
	}
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	err = s.api.gate.Do(application, func() error { return app.callbacks.Post(ctx, string(destination), text) })
	if errors.Is(err, callback.ErrRejected) {
		// Trying again would only hold up those behind it.
		s.System().Logger().Warn("notification dropped", "application", application, "error", err)
		return nil
	}
	return err
}

func (a *api) closeCallbacks() {
	if a.anyone != nil {
		a.anyone.callbacks.Close()
	}
	for _, app := range a.byName {
		app.callbacks.Close()
	}
}
