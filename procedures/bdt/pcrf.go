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
	// Network defaults to what [NewNetwork] makes of nothing.
	Network *Network
	// Planner defaults to [OffPeak], with three offers.
	Planner Planner
	// Hold is how long several offers wait for a choice. The default is 15 minutes.
	Hold time.Duration
	// MaxNegotiations is how many may be held or booked at once. The default, and
	// the most, is 10,000.
	MaxNegotiations int
}

// maxNegotiations bounds the one record that has every claim to capacity.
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

// ErrNotFound means that a negotiation never was, or has ended.
var ErrNotFound = errors.New("bdt: no such negotiation")

// AddPCRF has a node answer BTR.
func AddPCRF(node *transport.Node, config PCRFConfig) *PCRF {
	p := &PCRF{node: node, network: config.Network, planner: config.Planner, hold: cmp.Or(config.Hold, 15*time.Minute)}
	p.limit = min(cmp.Or(config.MaxNegotiations, maxNegotiations), maxNegotiations)
	if p.network == nil {
		p.network, _ = NewNetwork(NetworkConfig{}) // the defaults are sound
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

// newKey names the negotiation that a request opens. A session has one request
// (5.2), so a retransmission finds what the first booked, even after a restart.
func newKey(req *nt.BTR, d Demand) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d %d %d %d %x", req.OriginHost.Canonical(), req.SessionID,
		d.Provider, d.Volume, d.Devices, d.Window.Start.Unix(), d.Window.End.Unix(), req.NetworkAreaInfoList))
	return hex.EncodeToString(sum[:keyOctets])
}

// referenceOf begins with the PCRF's name, to be unique in the PLMN (5.3.3).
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
	// Areas names those in which it counts, unless that is all.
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
	b, err := actor.Call(ctx, p.negotiations.At(keyOf(reference)), showBooking{})
	if err == nil && b.Reference != reference {
		return Booking{}, ErrNotFound
	}
	return b, err
}

// List yields all that is held or booked, in no useful order.
func (p *PCRF) List(ctx context.Context) iter.Seq2[Booking, error] {
	return resource.Each(p.negotiations.Keys(ctx, ""), ErrNotFound, func(key string) (Booking, error) {
		return actor.Call(ctx, p.negotiations.At(key), showBooking{})
	})
}

// Delete frees what a negotiation holds or has booked. Nt cannot tell the SCEF.
func (p *PCRF) Delete(ctx context.Context, reference string) error {
	_, err := actor.Call(ctx, p.negotiations.At(keyOf(reference)), cancelBooking{reference: reference})
	return err
}

// Usage returns each area's hours that touch a window of up to 31 days.
func (p *PCRF) Usage(ctx context.Context, w Window) ([]Usage, error) {
	if w.Duration() <= 0 || w.Duration() > horizon {
		return nil, &InvalidError{PartWindow, "does not end within 31 days after it starts"}
	}
	return actor.Call(ctx, p.ledger, survey{window: w})
}
