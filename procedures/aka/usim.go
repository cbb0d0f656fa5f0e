package aka

import (
	"errors"
	"math"
)

// A USIM is a card's side of authentication. It is plain data: store it after
// each challenge that it accepts. A new card needs only K, OPc and the SQN that
// it was issued with, and accepts numbers with a higher SEQ.
type USIM struct {
	K, OPc Key

	// SQN is the highest number accepted so far, SQN_MS.
	SQN SQN

	// Lag is a compact form of the array of TS 33.102 C.2.2: for each index, how
	// far the last SEQ accepted there lies behind that of SQN. It stops at 255,
	// which is therefore the card's age limit L.
	Lag [Indexes]uint8
}

// ErrNotEPS means that a challenge in E-UTRAN had the separation bit clear.
var ErrNotEPS = errors.New("aka: the vector is not for EPS: its separation bit is clear")

// A SyncError means that a challenge was authentic but its SQN was not fresh.
// The network passes AUTS to Milenage.Resync.
type SyncError struct{ AUTS AUTS }

func (*SyncError) Error() string {
	return "aka: synchronisation failure: the sequence number is out of range"
}

// EUTRAN answers a challenge from a serving network, given as the three octets
// of its PLMN (TS 33.401 clause 6.1.1). It fails with ErrMAC, ErrNotEPS or a
// *SyncError, and then leaves the card as it was.
func (u *USIM) EUTRAN(rand RAND, autn AUTN, network [3]byte) (RES, KASME, error) {
	res, ck, ik, err := u.authenticate(rand, autn, separationBit)
	if err != nil {
		return RES{}, KASME{}, err
	}
	return res, deriveKASME(ck, ik, network, autn.concealedSQN()), nil
}

// UTRAN answers a UMTS challenge. It fails with ErrMAC or a *SyncError, and then
// leaves the card as it was.
func (u *USIM) UTRAN(rand RAND, autn AUTN) (res RES, ck, ik Key, err error) {
	return u.authenticate(rand, autn, 0)
}

// GERAN answers a GSM challenge, which proves nothing about the network.
func (u *USIM) GERAN(rand RAND) (SRES, Kc) {
	v := NewMilenage(u.K, u.OPc).GERAN(rand)
	return v.SRES, v.Kc
}

// authenticate follows TS 33.102 clause 6.3.3, and insists on some bits of AMF.
func (u *USIM) authenticate(rand RAND, autn AUTN, required AMF) (res RES, ck, ik Key, err error) {
	m := NewMilenage(u.K, u.OPc)
	f := m.on(rand)
	response, ak := f.f2f5()
	sqn := reveal(autn.concealedSQN(), ak)
	xmac, _ := f.f1(sqn, autn.amf())
	switch {
	case !Match(autn[8:], xmac[:]):
		return res, ck, ik, ErrMAC
	case autn.amf()&required != required:
		return res, ck, ik, ErrNotEPS
	case !u.fresh(sqn):
		return res, ck, ik, &SyncError{u.auts(f)}
	}
	u.accept(sqn)
	return response, f.f3(), f.f4(), nil
}

// fresh follows TS 33.102 C.2.1 and C.2.2.
func (u *USIM) fresh(sqn SQN) bool {
	if highest := u.SQN.SEQ(); sqn.SEQ() <= highest {
		return highest-sqn.SEQ() < uint64(u.Lag[sqn.IND()])
	}
	return sqn.SEQ()-u.SQN.SEQ() <= Delta
}

func (u *USIM) accept(sqn SQN) {
	if sqn > u.SQN {
		step := sqn.SEQ() - u.SQN.SEQ()
		for i, lag := range u.Lag {
			u.Lag[i] = uint8(min(uint64(lag)+step, math.MaxUint8))
		}
		u.SQN = sqn
	}
	u.Lag[sqn.IND()] = uint8(u.SQN.SEQ() - sqn.SEQ())
}

func (u *USIM) auts(f functions) (auts AUTS) {
	_, macS := f.f1(u.SQN, resyncAMF)
	*(*[6]byte)(auts[:6]) = u.SQN.conceal(f.f5star())
	copy(auts[6:], macS[:])
	return auts
}
