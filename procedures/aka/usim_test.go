package aka

import (
	"errors"
	"math/rand/v2"
	"testing"
)

// refusal returns the AUTS with which the card must refuse v.
func refusal(t *testing.T, card *USIM, v EUTRANVector) AUTS {
	t.Helper()
	_, _, err := card.EUTRAN(v.RAND, v.AUTN, home)
	stale, ok := errors.AsType[*SyncError](err)
	if !ok {
		t.Fatalf("got %v, want a synchronisation failure", err)
	}
	return stale.AUTS
}

func TestCardAgreesWithNetwork(t *testing.T) {
	m, card := NewMilenage(k1, opc1), USIM{K: k1, OPc: opc1}
	e := m.EUTRAN(rand1, 0x20, 0, home)
	if res, kasme, err := card.EUTRAN(e.RAND, e.AUTN, home); err != nil || res != e.XRES || kasme != e.KASME {
		t.Errorf("E-UTRAN: RES %x, %v", res, err)
	}
	u := m.UTRAN(rand1, 0x40, 0)
	if res, ck, ik, err := card.UTRAN(u.RAND, u.AUTN); err != nil || res != u.XRES || ck != u.CK || ik != u.IK {
		t.Errorf("UTRAN: RES %x, %v", res, err)
	}
	if sres, kc := card.GERAN(rand1); sres != SRES(octets("46f8416a")) || kc != Kc(octets("eae4be823af9a08b")) {
		t.Errorf("GERAN: SRES %x, Kc %x", sres, kc[:])
	}
}

func TestCardRefusesAndStaysAsItWas(t *testing.T) {
	m, issued := NewMilenage(k1, opc1), USIM{K: k1, OPc: opc1}
	check := func(name string, autn AUTN, want error) {
		card := issued
		res, kasme, err := card.EUTRAN(rand1, autn, home)
		if !errors.Is(err, want) || card != issued || res != (RES{}) || kasme != (KASME{}) {
			t.Errorf("%s: RES %x, %v, card %v", name, res, err, card)
		}
	}
	check("another key", NewMilenage(opc1, k1).EUTRAN(rand1, 0x20, 0, home).AUTN, ErrMAC)
	check("a UMTS vector", m.UTRAN(rand1, 0x20, 0).AUTN, ErrNotEPS)
	for bit := range 128 {
		autn := m.EUTRAN(rand1, 0x20, 0, home).AUTN
		autn[bit/8] ^= 1 << (bit % 8)
		check("a flipped bit", autn, ErrMAC)
	}
}

func TestCardMakesTheKnownAUTS(t *testing.T) {
	card := USIM{K: k1, OPc: opc1, SQN: 0x1000}
	auts := refusal(t, &card, NewMilenage(k1, opc1).EUTRAN(rand1, 0x20, 0, home))
	if auts != AUTS(octets("451e8becb43b05c542fb178afb2d")) {
		t.Errorf("AUTS = %x", auts)
	}
}

func TestDeltaLimit(t *testing.T) {
	m, card := NewMilenage(k1, opc1), USIM{K: k1, OPc: opc1}
	refusal(t, &card, m.EUTRAN(rand1, (Delta+1)*Indexes, 0, home))
	if _, _, err := card.EUTRAN(rand1, m.EUTRAN(rand1, Delta*Indexes, 0, home).AUTN, home); err != nil {
		t.Error(err)
	}
}

// The compact card must judge as the annex's plain array with an age limit does.
func TestFreshnessMatchesAnnexC(t *testing.T) {
	const start, ageLimit = 1000, 255
	random := rand.New(rand.NewPCG(3, 4))
	m, card := NewMilenage(k1, opc1), USIM{K: k1, OPc: opc1, SQN: start * Indexes}
	var array [Indexes]int
	highest, late := start, 0
	for range 20000 {
		spread := []int{4, 40, 600}[random.IntN(3)]
		seq, ind := highest-spread+random.IntN(spread+spread/8+2), random.IntN(Indexes)
		want := seq > max(array[ind], start) && highest-seq < ageLimit
		_, _, _, err := card.UTRAN(rand1, m.UTRAN(rand1, SQN(seq*Indexes+ind), 0).AUTN)
		if (err == nil) != want {
			t.Fatalf("SEQ %d at index %d, which holds %d, with %d the highest: %v", seq, ind, array[ind], highest, err)
		}
		if want && seq < highest {
			late++
		}
		if want {
			array[ind], highest = seq, max(highest, seq)
		}
	}
	if late == 0 {
		t.Error("no vector was used out of order")
	}
}
