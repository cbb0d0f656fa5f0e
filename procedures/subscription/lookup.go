package subscription

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// ErrNotFound means that there is no such subscriber.
var ErrNotFound = errors.New("no such subscriber")

// A Database keeps the subscriptions of an HSS that does not keep them itself.
// The HSS asks it before each request that reads a subscription, and keeps a
// copy of the answer beside the SQN and the registrations, which stay its own.
type Database interface {
	// Find returns the subscription for user, which holds exactly one of an IMSI, an
	// MSISDN and an external identifier. If there is none it returns
	// [ErrNotFound]. It may block, and is called from many goroutines.
	Find(ctx context.Context, user tgpp.UserIdentifier) (Subscription, error)
}

const lookupTimeout = 5 * time.Second

// Route is like transport.Route, for requests that name a subscriber by IMSI, MSISDN
// or external identifier. It sends each to that subscriber's actor of the kind to,
// which is [HSS.Kind] or a service of it. An unknown MSISDN or external identifier is
// refused with 5001. An unknown IMSI may reach the handler, which must then refuse it.
func Route[Q diameter.Request, S any](h *HSS, to actor.Kind[S], named func(req Q) tgpp.UserIdentifier) {
	transport.Dispatch(h.node, func(in *transport.Incoming[Q]) {
		user := named(in.Request)
		if user.UserName != "" && h.database == nil {
			to.At(string(user.UserName)).Send(in)
			return
		}
		h.locate(user, func(subscriber actor.Address, err error) {
			switch {
			case errors.Is(err, ErrNotFound) && user.UserName != "":
				to.At(string(user.UserName)).Send(in)
			case errors.Is(err, ErrNotFound):
				in.Settle(s6a.ErrUserUnknown) // the same code in each of an HSS's applications
			case err != nil:
				in.Settle(err)
			default:
				to.At(subscriber.Key()).Send(in)
			}
		})
	})
}

// locate finds the subscriber with the first name that user has, and calls done with its address.
func (h *HSS) locate(user tgpp.UserIdentifier, done func(actor.Address, error)) {
	switch {
	case user.UserName != "":
		user = tgpp.UserIdentifier{UserName: user.UserName}
	case user.ExternalIdentifier != "":
		user = tgpp.UserIdentifier{ExternalIdentifier: user.ExternalIdentifier.Canonical()}
	case user.MSISDN == "":
		done(actor.Address{}, ErrNotFound)
		return
	}
	if h.database != nil {
		h.fetch(user, done)
		return
	}
	actor.Go(h.node.System(), lookupTimeout, func(ctx context.Context) (actor.Address, error) { return h.holder(ctx, user) }, done)
}

// holder returns the subscriber that is stored with an external identifier or an MSISDN.
func (h *HSS) holder(ctx context.Context, user tgpp.UserIdentifier) (actor.Address, error) {
	index, name := h.byMSISDN, string(user.MSISDN)
	if user.ExternalIdentifier != "" {
		index, name = h.byExternalID, string(user.ExternalIdentifier.Canonical())
	}
	return resource.First(index.Find(ctx, name), ErrNotFound)
}

// fetch brings a subscriber up to date with the database.
func (h *HSS) fetch(user tgpp.UserIdentifier, done func(actor.Address, error)) {
	find := func(ctx context.Context) (Subscription, error) {
		found, err := h.database.Find(ctx, user)
		if err != nil {
			return found, err
		}
		return found, found.validate()
	}
	actor.Go(h.node.System(), lookupTimeout, find, func(found Subscription, err error) {
		switch {
		case errors.Is(err, ErrNotFound) && user.UserName != "":
			actor.Post(h.at(user.UserName), remove{}, func(_ bool, err error) { done(actor.Address{}, cmp.Or(err, ErrNotFound)) })
		case err != nil:
			done(actor.Address{}, err)
		case user.UserName != "" && user.UserName != found.IMSI:
			done(actor.Address{}, errors.New("the subscriber database answered with another IMSI"))
		default:
			actor.Post(h.at(found.IMSI), put{Subscription: found}, func(_ bool, err error) { done(h.at(found.IMSI), err) })
		}
	})
}

// Refresh reads a subscription from the [Database] now. Call it when one has
// changed or gone, so that its serving nodes hear at once. It blocks.
func (h *HSS) Refresh(ctx context.Context, imsi tgpp.IMSI) error {
	if h.database == nil {
		return errors.New("the HSS has no subscriber database")
	}
	var result error
	done := make(chan struct{})
	h.fetch(tgpp.UserIdentifier{UserName: imsi}, func(_ actor.Address, err error) {
		if !errors.Is(err, ErrNotFound) {
			result = err
		}
		close(done)
	})
	if err := h.node.System().World().Wait(ctx, done); err != nil {
		return err
	}
	return result
}
