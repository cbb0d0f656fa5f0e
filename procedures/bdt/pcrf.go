package bdt

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// PCRFConfig sets up a [PCRF]. The zero value is a small network.
type PCRFConfig struct {
	// Network defaults to that of a zero [NetworkConfig].
	Network *Network
	// Planner defaults to [OffPeak], with three offers.
	Planner Planner
	// Hold is how long several offers wait for a choice. The default is 15 minutes.
	Hold time.Duration
	// MaxNegotiations is how many may be held or booked at once. The default, and
	// the most, is 10,000.
	MaxNegotiations int
}

// maxNegotiations bounds the size of the ledger, which is stored as one record.
const maxNegotiations = 10_000

// PCRF is the PCRF's end of Nt.
type PCRF struct {
	node    *transport.Node
	network *Network
	planner Planner
	hold    time.Duration
	limit   int

	ledger       actor.Address
	negotiations actor.Kind[pcrfNegotiation]
}

// ErrNotFound means that a negotiation does not exist, or has ended.
var ErrNotFound = errors.New("bdt: no such negotiation")

// AddPCRF has a node answer BTR.
func AddPCRF(node *transport.Node, config PCRFConfig) *PCRF {
	p := &PCRF{node: node, network: config.Network, planner: config.Planner, hold: cmp.Or(config.Hold, 15*time.Minute)}
	p.limit = min(cmp.Or(config.MaxNegotiations, maxNegotiations), maxNegotiations)
	if p.network == nil {
		p.network, _ = NewNetwork(NetworkConfig{}) // the defaults are valid
	}
	if p.planner == nil {
		p.planner = OffPeak(3)
	}
	p.defineLedger()
	p.defineNegotiation()
	node.Support(nt.Application)
	transport.Route(node, p.negotiationOf)
	return p
}

// negotiationOf routes a BTR to its negotiation, or refuses one that lacks a required AVP.
func (p *PCRF) negotiationOf(req *nt.BTR) (actor.Address, error) {
	switch req.TransferRequestType {
	case nt.TransferRequestTypePolicyRequest:
		demand, err := demandOf(req)
		return p.negotiations.At(newKey(req, demand)), err
	case nt.TransferRequestTypePolicyNotification:
		switch {
		case len(req.ReferenceID) == 0:
			return actor.Address{}, missing(req, partReference)
		case !req.TransferPolicyID.Set:
			return actor.Address{}, missing(req, PartPolicy)
		}
		return p.negotiations.At(keyOf(string(req.ReferenceID))), nil
	}
	return actor.Address{}, refusal(diameter.ErrInvalidAVPValue, "the type of request is unknown",
		numberAVP(codeRequestType, uint32(req.TransferRequestType)))
}

const keyOctets = 16

// newKey returns the key of the negotiation that a policy request opens. It is a hash
// of the session and the demand. A session has only one request (TS 29.154 5.2), so
// a retransmission reaches the same negotiation, even after a restart.
func newKey(req *nt.BTR, d Demand) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d %d %d %d %x", req.OriginHost.Canonical(), req.SessionID,
		d.Provider, d.Volume, d.Devices, d.Window.Start.Unix(), d.Window.End.Unix(), req.NetworkAreaInfoList))
	return hex.EncodeToString(sum[:keyOctets])
}

// referenceOf returns a negotiation's Reference-Id. It begins with the PCRF's name,
// to be unique in the PLMN (TS 29.154 5.3.3).
func (p *PCRF) referenceOf(key string) string { return string(p.node.Host()) + ";" + key }

// keyOf returns the key of the only negotiation that may have this reference.
func keyOf(reference string) string {
	return strings.Clone(reference[max(len(reference)-2*keyOctets, 0):])
}

// A Booking is a negotiation as the PCRF has it.
type Booking struct {
	Reference string `cbor:"1,keyasint,omitzero"`
	// SCEF is the host that asked.
	SCEF   diameter.Identity `cbor:"2,keyasint,omitzero"`
	Demand Demand            `cbor:"3,keyasint,omitzero"`
	// Areas names the areas in which it takes capacity. If it is empty, that is all of them.
	Areas []string `cbor:"4,keyasint,omitempty"`
	// Policies are the offers while they are held. When only one is left, it is booked.
	Policies []Policy `cbor:"5,keyasint,omitempty"`
	// Until is when the hold ends, or the window booked.
	Until time.Time `cbor:"6,keyasint,omitzero"`
}

// Held reports whether the offers still wait for a choice.
func (b Booking) Held() bool { return len(b.Policies) > 1 }

// Get returns the negotiation with this reference, or [ErrNotFound].
func (p *PCRF) Get(ctx context.Context, reference string) (Booking, error) {
	b, err := actor.Call(ctx, p.negotiations.At(keyOf(reference)), getBooking{})
	if err == nil && b.Reference != reference {
		return Booking{}, ErrNotFound
	}
	return b, err
}

// List yields every negotiation that is held or booked, in no particular order.
func (p *PCRF) List(ctx context.Context) iter.Seq2[Booking, error] {
	return resource.Each(p.negotiations.Keys(ctx, ""), ErrNotFound, func(key string) (Booking, error) {
		return actor.Call(ctx, p.negotiations.At(key), getBooking{})
	})
}

// Delete frees what a negotiation holds or has booked. The SCEF is not told,
// since Nt has no message for it.
func (p *PCRF) Delete(ctx context.Context, reference string) error {
	_, err := actor.Call(ctx, p.negotiations.At(keyOf(reference)), deleteBooking{reference: reference})
	return err
}

// Usage returns the usage of each area in each hour that a window touches. The
// window may be up to 31 days long.
func (p *PCRF) Usage(ctx context.Context, w Window) ([]Usage, error) {
	if w.Duration() <= 0 || w.Duration() > planningHorizon {
		return nil, &InvalidError{PartWindow, "does not end within 31 days after it starts"}
	}
	return actor.Call(ctx, p.ledger, getUsage{window: w})
}
