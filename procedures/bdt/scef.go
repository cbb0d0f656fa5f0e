package bdt

import (
	"context"
	"encoding/hex"
	"errors"
	"iter"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// SCEF is the SCEF's end of Nt, and what its applications call. A provider finds
// only its own negotiations: any other is [ErrNotFound].
type SCEF struct {
	node *transport.Node
	pcrf device.Node

	negotiations actor.Kind[scefNegotiation]
	byProvider   *actor.Index
}

// A Negotiation is a demand and what the PCRF has offered for it. The SCEF keeps
// it until the window asked for has ended.
type Negotiation struct {
	// ID is chosen by the SCEF.
	ID     string `cbor:"1,keyasint,omitzero"`
	Demand Demand `cbor:"2,keyasint,omitzero"`
	// Note is the caller's own, and is only kept.
	Note string `cbor:"3,keyasint,omitzero"`
	// Reference is the PCRF's Reference-Id, which need not be text.
	Reference string   `cbor:"4,keyasint,omitzero"`
	Policies  []Policy `cbor:"5,keyasint,omitempty"`
	// Selected is the id of the policy that the application has chosen.
	Selected diameter.Opt[uint32] `cbor:"6,keyasint,omitzero"`
}

// Booked returns the policy that the PCRF has stored: the chosen one, or the only one.
func (n Negotiation) Booked() (Policy, bool) {
	for _, p := range n.Policies {
		if len(n.Policies) == 1 || n.Selected == diameter.Some(p.ID) {
			return p, true
		}
	}
	return Policy{}, false
}

// The reasons for which an SCEF refuses an application, beside an [*InvalidError]
// and the PCRF's other results.
var (
	ErrNothingFits = errors.New("bdt: no window inside the one asked for can carry the volume")
	ErrLapsed      = errors.New("bdt: the PCRF no longer holds the offers")
	ErrBooked      = errors.New("bdt: another policy is booked already")
	ErrUndecided   = errors.New("bdt: the PCRF has yet to confirm a choice")
)

// NewSCEF has a node send BTR. Demands go to the PCRF named, or without a host
// to any of the realm (4.5).
func NewSCEF(node *transport.Node, pcrf device.Node) *SCEF {
	s := &SCEF{node: node, pcrf: pcrf}
	s.defineNegotiation()
	node.Support(nt.Application)
	return s
}

// Negotiate asks the PCRF for policies, and stores them with the note.
func (s *SCEF) Negotiate(ctx context.Context, demand Demand, note string) (Negotiation, error) {
	var id [keyOctets]byte
	s.node.System().World().Random(id[:])
	return actor.Call(ctx, s.negotiations.At(hex.EncodeToString(id[:])), newPropose(demand, note, false))
}

// Renegotiate replaces a negotiation's demand and offers, or if it fails leaves
// them. The same demand again keeps its booking. With another, what was booked
// stays taken at the PCRF, since Nt cannot give it back.
func (s *SCEF) Renegotiate(ctx context.Context, id string, demand Demand, note string) (Negotiation, error) {
	return actor.Call(ctx, s.negotiations.At(id), newPropose(demand, note, true))
}

// Choose has the PCRF book one of the policies offered. If the PCRF's answer is
// lost, Choose fails with [ErrUndecided] and the SCEF goes on asking, for ten
// minutes at most. Choosing the same policy again is safe, and tells the outcome.
func (s *SCEF) Choose(ctx context.Context, provider, id string, policy uint32) (Negotiation, error) {
	return actor.Call(ctx, s.negotiations.At(id), choice{provider: provider, policy: policy})
}

// Negotiation returns one of a provider's.
func (s *SCEF) Negotiation(ctx context.Context, provider, id string) (Negotiation, error) {
	return actor.Call(ctx, s.negotiations.At(id), showNegotiation{provider: provider})
}

// Negotiations yields all of a provider's, in no useful order.
func (s *SCEF) Negotiations(ctx context.Context, provider string) iter.Seq2[Negotiation, error] {
	return each(s.byProvider.Find(ctx, provider), func(a actor.Address) (Negotiation, error) {
		return actor.Call(ctx, a, showNegotiation{provider: provider})
	})
}

// Forget ends a negotiation at the SCEF. Nt cannot tell the PCRF, where a hold
// or a booking runs its course.
func (s *SCEF) Forget(ctx context.Context, provider, id string) error {
	_, err := actor.Call(ctx, s.negotiations.At(id), forget{provider: provider})
	return err
}

// each yields what show finds for each key, leaving out the negotiations that have just ended.
func each[K, V any](keys iter.Seq2[K, error], show func(K) (V, error)) iter.Seq2[V, error] {
	return func(yield func(V, error) bool) {
		for key, err := range keys {
			var value V
			if err == nil {
				value, err = show(key)
			}
			if !errors.Is(err, ErrNotFound) && (!yield(value, err) || err != nil) {
				return
			}
		}
	}
}

func newPropose(demand Demand, note string, replaces bool) propose {
	demand.Window, demand.Places = demand.Window.wholeSeconds(), slices.Clone(demand.Places)
	return propose{demand: demand, note: note, replaces: replaces}
}
