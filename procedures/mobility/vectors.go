package mobility

import (
	"context"
	"sync"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A VectorSource is the authentication centre: whatever holds the keys and runs
// the algorithms, such as an HSM. The HSS keeps the sequence numbers, and stores
// them as used before it asks for their vectors. The methods may block, and are
// called from many goroutines.
type VectorSource interface {
	// Vectors makes one vector for each challenge of an Order, in the same sequence.
	Vectors(ctx context.Context, order Order) (*s6a.AuthenticationInfo, error)
	// Resync returns the SQN to go on from, given a card's AUTS, as
	// aka.Milenage.Resync does. For a wrong MAC-S it returns aka.ErrMAC.
	Resync(ctx context.Context, card Card, rand aka.RAND, auts aka.AUTS) (aka.SQN, error)
}

// A Card is a subscriber as a [VectorSource] sees it. The keys are as they were
// provisioned, so they may be wrapped, or zero if the source has its own.
type Card struct {
	IMSI tgpp.IMSI
	subscription.Credentials
}

// An Order is the vectors that one AIR needs.
type Order struct {
	Card
	// Network is the serving network, to which K_ASME is bound.
	Network tgpp.PLMN
	// The separation bit of AMF is to be set for EUTRAN, and clear for UTRAN.
	EUTRAN, UTRAN, GERAN []Challenge
}

// A Challenge is the fresh input to one vector. A GERAN vector has no SQN.
type Challenge struct {
	RAND aka.RAND
	SQN  aka.SQN
}

// Milenage is the [VectorSource] that an HSS has by default. A user's own may
// unwrap the keys and then call it.
type Milenage struct{}

// Vectors implements [VectorSource].
func (Milenage) Vectors(_ context.Context, order Order) (*s6a.AuthenticationInfo, error) {
	return new(batch).make(&order), nil
}

// Resync implements [VectorSource].
func (Milenage) Resync(_ context.Context, card Card, rand aka.RAND, auts aka.AUTS) (aka.SQN, error) {
	return aka.NewMilenage(card.K, card.OPc).Resync(card.SQN, rand, auts)
}

// A batch is an AIA and its vectors, in memory that is reused so that an AIR leaves no garbage.
type batch struct {
	answer  s6a.AIA
	info    s6a.AuthenticationInfo
	eutran  []aka.EUTRANVector
	release func() // returns it to its pool
}

func (b *batch) make(order *Order) *s6a.AuthenticationInfo {
	m, info := aka.NewMilenage(order.K, order.OPc), &b.info
	b.info, b.eutran = s6a.AuthenticationInfo{EUTRANVector: info.EUTRANVector[:0]}, b.eutran[:0]
	for i, c := range order.EUTRAN {
		b.eutran = append(b.eutran, m.EUTRAN(c.RAND, c.SQN, order.AMF, order.Network.Octets()))
		v := &b.eutran[i]
		info.EUTRANVector = append(info.EUTRANVector, s6a.EUTRANVector{RAND: v.RAND[:], XRES: v.XRES[:], AUTN: v.AUTN[:], KASME: v.KASME[:]})
	}
	for _, c := range order.UTRAN {
		v := m.UTRAN(c.RAND, c.SQN, order.AMF)
		info.UTRANVector = append(info.UTRANVector, s6a.UTRANVector{RAND: v.RAND[:], XRES: v.XRES[:], AUTN: v.AUTN[:], ConfidentialityKey: v.CK[:], IntegrityKey: v.IK[:]})
	}
	for _, c := range order.GERAN {
		v := m.GERAN(c.RAND)
		info.GERANVector = append(info.GERANVector, s6a.GERANVector{RAND: v.RAND[:], SRES: v.SRES[:], Kc: v.Kc[:]})
	}
	return info
}

// batches is the pool of batches whose answers have been sent.
type batches struct{ sync.Pool }

func (p *batches) get() *batch {
	b, _ := p.Get().(*batch)
	if b == nil {
		b = new(batch)
		b.answer.AuthenticationInfo, b.release = &b.info, func() { p.Put(b) }
	}
	return b
}

// numberVectors gives each vector an Item-Number, unless the answer has only one.
func numberVectors(info *s6a.AuthenticationInfo) {
	if len(info.EUTRANVector)+len(info.UTRANVector)+len(info.GERANVector) < 2 {
		return
	}
	item := func(i int) diameter.Opt[uint32] { return diameter.Some(uint32(i + 1)) }
	for i := range info.EUTRANVector {
		info.EUTRANVector[i].ItemNumber = item(i)
	}
	for i := range info.UTRANVector {
		info.UTRANVector[i].ItemNumber = item(i)
	}
	for i := range info.GERANVector {
		info.GERANVector[i].ItemNumber = item(i)
	}
}
