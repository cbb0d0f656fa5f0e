// Package agent forwards requests to other nodes, as a relay or a proxy (RFC 6733
// 2.8). It pairs the inbound.Request that the node received with the
// outbound.Request that it sends on, and passes the answer back.
package agent

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/outbound"
)

// A Sender is the part of outbound.Sender that an Agent uses.
type Sender interface {
	Forward(r *outbound.Request, frame []byte, options outbound.Options, requester outbound.Requester)
	KnowsRealm(r *outbound.Request) bool
}

// An Agent forwards requests through a Sender. It has no state of its own, so any goroutine may use it.
type Agent struct {
	Identity *local.Identity
	Clock    *local.Clock
	Log      *local.Log
	Sender   Sender
}

// Relay forwards a request without decoding it (RFC 6733 6.1.9).
func (a *Agent) Relay(in *inbound.Request) {
	r := &relayed{agent: a}
	frame := withRouteRecord(in.Frame(), in.Peer())
	in.CopyTo(&r.in, frame)
	r.out.Began = in.Began()
	a.Sender.Forward(&r.out, frame, outbound.Options{}, r)
}

// relayed holds both sides of a request that passes through a relay.
type relayed struct {
	agent *Agent
	in    inbound.Request
	out   outbound.Request
}

// Ended implements outbound.Requester.
func (r *relayed) Ended(frame []byte, err error) (diameter.Result, error) {
	if err != nil {
		r.in.RejectRelayed(r.agent.deliveryError(&r.out, err))
		return diameter.Result{}, err
	}
	return r.in.AnswerRelayed(frame), nil
}

// Proxy forwards a decoded request, with any changes that have been made to it.
// If inspect is not nil, it sees the answer and may change it. Proxy does nothing
// to a request that has been answered or forwarded already.
func (a *Agent) Proxy(in *inbound.Request, inspect func(diameter.Answer), options outbound.Options) {
	if !in.Claim() {
		return
	}
	frame, err := in.Encode(in.Message)
	if err != nil {
		in.RespondClaimed(nil, message.Bad(in.Command().Request, err))
		return
	}
	p := &proxied{agent: a, in: in, inspect: inspect}
	p.out.Command, p.out.Began = in.Command(), a.Clock.Now()
	a.Sender.Forward(&p.out, withRouteRecord(frame, in.Peer()), options, p)
}

// proxied holds both sides of a request that passes through a proxy.
type proxied struct {
	agent   *Agent
	in      *inbound.Request
	out     outbound.Request
	inspect func(diameter.Answer)
}

// Ended implements outbound.Requester.
func (p *proxied) Ended(frame []byte, err error) (diameter.Result, error) {
	log := p.agent.Log
	var ans diameter.Answer
	if err == nil {
		ans, err = p.in.DecodeAnswer(bytes.Clone(frame))
	}
	if err != nil {
		log.Warn("request not forwarded", "peer", p.in.Peer(), "command", p.in.Command().Request, "error", err)
		p.in.RespondClaimed(nil, p.agent.deliveryError(&p.out, err))
		return diameter.Result{}, err
	}
	result := ans.Answer().Result // read first, since inspect may change it
	if p.inspect == nil || log.Guard(func() { p.inspect(ans) }) {
		p.in.RespondClaimed(ans, nil)
	} else {
		p.in.RespondClaimed(nil, actor.ErrCrashed)
	}
	return result, nil
}

// withRouteRecord returns a copy of a request, with a Route-Record for the peer that it came from.
func withRouteRecord(frame []byte, peer diameter.Identity) []byte {
	const headerAndPadding = 8 + 3
	frame = append(make([]byte, 0, len(frame)+len(peer)+headerAndPadding), frame...)
	return diameter.AppendAVP(frame, diameter.AVP{Code: diameter.CodeRouteRecord, Flags: diameter.FlagMandatory, Data: []byte(peer)})
}

// deliveryError wraps err in the result with which an agent answers a request that it could not forward.
func (a *Agent) deliveryError(out *outbound.Request, err error) error {
	result := diameter.ErrUnableToDeliver
	switch {
	case errors.Is(err, actor.ErrBusy):
		result = diameter.ErrTooBusy
	case errors.Is(err, message.ErrBad):
		result = diameter.ErrUnableToComply
	case errors.Is(err, outbound.ErrNoRoute) && !a.Identity.ServesRealm(out.Realm()) && !a.Sender.KnowsRealm(out):
		result = diameter.ErrRealmNotServed
	}
	return fmt.Errorf("%w: %w", result, err)
}
