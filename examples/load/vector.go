package main

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A verifier recomputes a sample of one connection's authentication vectors from the subscribers' keys.
type verifier struct {
	fleet   *fleet
	network [3]byte
	every   int
	skip    int
	checked int64
	// last is the SQN of each device's latest sample, plus one.
	last map[uint32]aka.SQN
}

// due reports whether the next vector is in the sample. The first vector always is.
func (v *verifier) due() bool {
	if v.skip--; v.skip >= 0 {
		return false
	}
	v.skip = v.every - 1
	return true
}

func (v *verifier) check(aia *s6a.AIA, device uint32) error {
	got, err := vectorIn(aia)
	if err != nil {
		return err
	}
	v.checked++
	card, rand := aka.NewMilenage(v.fleet.keys(int(device))), aka.RAND(got.RAND)
	// An AUTN begins with SQN xor AK, so the AUTN for SQN 0 begins with AK itself.
	ak := card.UTRAN(rand, 0, 0).AUTN
	sqn := aka.SQN((binary.BigEndian.Uint64(got.AUTN) ^ binary.BigEndian.Uint64(ak[:])) >> 16)
	want := card.EUTRAN(rand, sqn, aka.AMF(binary.BigEndian.Uint16(got.AUTN[6:])), v.network)
	switch {
	case want.AUTN != aka.AUTN(got.AUTN):
		return errors.New("AUTN is not one for E-UTRAN from the subscriber's keys")
	case !bytes.HasPrefix(want.XRES[:], got.XRES):
		return errors.New("XRES is not from the subscriber's keys")
	case want.KASME != aka.KASME(got.KASME):
		return errors.New("KASME is not from the subscriber's keys and the visited PLMN")
	case v.last[device] == sqn+1:
		return errors.New("the SQN has been used before")
	}
	v.last[device] = sqn + 1
	return nil
}

// vectorIn returns the one vector that was asked for.
func vectorIn(aia *s6a.AIA) (*s6a.EUTRANVector, error) {
	if aia.AuthenticationInfo == nil || len(aia.AuthenticationInfo.EUTRANVector) != 1 {
		return nil, errors.New("not one E-UTRAN-Vector")
	}
	v := &aia.AuthenticationInfo.EUTRANVector[0]
	if len(v.RAND) != len(aka.RAND{}) || len(v.AUTN) != len(aka.AUTN{}) || len(v.KASME) != len(aka.KASME{}) || len(v.XRES) < 4 || len(v.XRES) > 16 {
		return nil, errors.New("a part of the vector has the wrong length")
	}
	return v, nil
}
