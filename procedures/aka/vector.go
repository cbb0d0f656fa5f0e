package aka

import (
	"encoding/binary"
	"errors"
)

type (
	// RAND is the network's challenge.
	RAND [16]byte

	// AUTN proves the network to the card: SQN xor AK, AMF and MAC-A.
	AUTN [16]byte

	// AUTS tells the network the card's sequence number: SQN xor AK, and MAC-S.
	AUTS [14]byte

	// RES is the card's response. Compare it with Match.
	RES [8]byte

	// SRES is the card's response in GSM.
	SRES [4]byte

	// AMF is the authentication management field.
	AMF uint16
)

// separationBit marks a vector as one for EPS only (TS 33.401 clause 6.1.1).
const separationBit AMF = 0x8000

// resyncAMF is the AMF under MAC-S (TS 33.102 clause 6.3.3).
const resyncAMF AMF = 0

// ErrMAC means that an AUTN or AUTS was not made with this subscriber's keys.
var ErrMAC = errors.New("aka: MAC failure: the card and the network hold different keys")

func (a AUTN) concealedSQN() [6]byte { return [6]byte(a[:6]) }
func (a AUTN) amf() AMF              { return AMF(binary.BigEndian.Uint16(a[6:])) }

// An EUTRANVector authenticates a device once in LTE, LTE-M or NB-IoT.
type EUTRANVector struct {
	RAND  RAND
	XRES  RES
	AUTN  AUTN
	KASME KASME
}

// A UTRANVector is a quintet. It authenticates a device once in UMTS.
type UTRANVector struct {
	RAND   RAND
	XRES   RES
	AUTN   AUTN
	CK, IK Key
}

// A GERANVector is a triplet. It authenticates a device once in GSM.
type GERANVector struct {
	RAND RAND
	SRES SRES
	Kc   Kc
}

// EUTRAN makes a vector for one serving network, given as the three octets of
// Visited-PLMN-Id. It sets the separation bit, whatever amf says.
func (m Milenage) EUTRAN(rand RAND, sqn SQN, amf AMF, network [3]byte) EUTRANVector {
	v := m.quintet(rand, sqn, amf|separationBit)
	return EUTRANVector{rand, v.XRES, v.AUTN, deriveKASME(v.CK, v.IK, network, v.AUTN.concealedSQN())}
}

// UTRAN makes a quintet. It clears the separation bit, whatever amf says.
func (m Milenage) UTRAN(rand RAND, sqn SQN, amf AMF) UTRANVector {
	return m.quintet(rand, sqn, amf&^separationBit)
}

// GERAN makes a triplet, which uses no sequence number.
func (m Milenage) GERAN(rand RAND) GERANVector {
	f := m.on(rand)
	res, _ := f.f2f5()
	return GERANVector{rand, c2(res), c3(f.f3(), f.f4())}
}

// quintet follows TS 33.102 clause 6.3.2.
func (m *Milenage) quintet(rand RAND, sqn SQN, amf AMF) UTRANVector {
	f := m.on(rand)
	xres, ak := f.f2f5()
	macA, _ := f.f1(sqn, amf)
	v := UTRANVector{RAND: rand, XRES: xres, CK: f.f3(), IK: f.f4()}
	*(*[6]byte)(v.AUTN[:6]) = sqn.conceal(ak)
	binary.BigEndian.PutUint16(v.AUTN[6:], uint16(amf))
	copy(v.AUTN[8:], macA[:])
	return v
}

// Resync takes the last number that the network used, and the card's refusal of
// the challenge rand. It returns the number to go on from (TS 33.102 clause
// 6.3.5), or last and ErrMAC if auts is not the card's.
//
// If the card would accept the number after last, last stays, so replaying an
// old AUTS makes no number come round again. The result is below last only when
// the network is Delta or more ahead, and the card would refuse it for ever.
func (m Milenage) Resync(last SQN, rand RAND, auts AUTS) (SQN, error) {
	f := m.on(rand)
	card := reveal([6]byte(auts[:6]), f.f5star())
	if _, macS := f.f1(card, resyncAMF); !Match(auts[6:], macS[:]) {
		return last, ErrMAC
	}
	if last.SEQ() >= card.SEQ() && last.SEQ()-card.SEQ() < Delta {
		return last, nil
	}
	return card, nil
}
