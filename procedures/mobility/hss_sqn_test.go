package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/aka"
)

func TestSQNsAreReservedInBlocks(t *testing.T) {
	r, card := newRig(t), newCard()
	// authenticate returns by how much the card's counter moves.
	authenticate := func() uint64 {
		t.Helper()
		before := card.SQN.SEQ()
		v := askHSS(r, "a", newAIR(1, 0), nil).AuthenticationInfo.EUTRANVector[0]
		if _, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), homePLMN.Octets()); err != nil {
			t.Fatal(err)
		}
		return card.SQN.SEQ() - before
	}
	writes := func() int64 { return r.HSS.System().Stats().Writes }

	before := writes()
	for i := range 300 {
		if i == 100 {
			r.put(`{}`) // which must neither go back nor lose the block
		}
		if step := authenticate(); step != 1 {
			t.Fatalf("vector %d is %d ahead of the one before", i, step)
		}
	}
	if n := writes() - before; n != 2 {
		t.Errorf("300 vectors took %d writes", n)
	}
	if shown := r.subscriber().Credentials.SQN; shown != card.SQN {
		t.Errorf("the operator sees %#x, and the card has %#x", shown, card.SQN)
	}

	for range 2 {
		r.Machine("hss").Crash()
		if err := r.Machine("hss").Restart(); err != nil {
			t.Fatal(err)
		}
		r.Advance(time.Minute)
		if step := authenticate(); step < 1 || step > 257 {
			t.Errorf("after a crash the counter moves by %d", step)
		}
	}
}
