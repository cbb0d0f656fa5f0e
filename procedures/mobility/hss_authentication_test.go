package mobility_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const set1RAND, set1AUTS = "23553cbe9637a89d218ae64dae47bf35", "451e8becb43b05c542fb178afb2d"

func resyncAIR(info string) *s6a.AIR {
	req := newAIR(1, 0)
	req.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo = unhex(info)
	return req
}

func TestVectorsOfEachKind(t *testing.T) {
	for _, amf := range []string{"0000", "8000"} {
		r, card := newRig(t), newCard()
		r.put(`{"amf":"` + amf + `"}`)
		info := askHSS(r, "a", newAIR(3, 100), nil).AuthenticationInfo
		if len(info.EUTRANVector) != 3 || len(info.UTRANVector) != 5 {
			t.Fatalf("got %v", info)
		}
		for i, v := range info.EUTRANVector {
			res, kasme, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), homePLMN.Octets())
			if err != nil || !bytes.Equal(res[:], v.XRES) || !bytes.Equal(kasme[:], v.KASME) || v.AUTN[6] != 0x80 || v.ItemNumber.Value != uint32(i+1) {
				t.Errorf("E-UTRAN vector %d: %v, %v", i, v, err)
			}
		}
		index := card.SQN.IND()
		for i, v := range info.UTRANVector {
			res, ck, _, err := card.UTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN))
			if err != nil || !bytes.Equal(res[:], v.XRES) || !bytes.Equal(ck[:], v.ConfidentialityKey) || v.AUTN[6] != 0 || card.SQN.IND() != index {
				t.Errorf("UTRAN vector %d: %v, %v", i, v, err)
			}
		}
		s6atest.Equal(t, "the next index", r.nextSQN(newAIR(1, 0)).IND(), index+1)

		r.put(`{"gsm":true}`)
		v := askHSS(r, "a", newAIR(0, 2), nil).AuthenticationInfo.GERANVector[1]
		if sres, kc := card.GERAN(aka.RAND(v.RAND)); !bytes.Equal(sres[:], v.SRES) || !bytes.Equal(kc[:], v.Kc) {
			t.Errorf("GERAN vector: %v", v)
		}
		askHSS(r, "a", newAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	}
}

func TestAuthenticationRefusals(t *testing.T) {
	r := newRig(t)
	stranger, both := newAIR(1, 0), newAIR(1, 1)
	stranger.UserName = "001019999999999"
	both.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo = unhex(set1RAND + set1AUTS)
	both.RequestedUTRANGERANAuthenticationInfo.ReSynchronizationInfo = unhex(set1RAND + set1AUTS)
	askHSS(r, "a", stranger, s6a.ErrUserUnknown)
	askHSS(r, "a", both, diameter.ErrUnableToComply)
	askHSS(r, "a", resyncAIR(set1RAND), diameter.ErrInvalidAVPValue)
	askHSS(r, "a", newAIR(0, 0), s6a.ErrAuthenticationDataUnavailable)
	s6atest.Equal(t, "the SQN", r.subscriber().Credentials.SQN, 0)

	r.put(`{"sqn":"0xffffffffffff"}`)
	askHSS(r, "a", newAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	r.put(`{"gsm":true}`)
	attaching := newAIR(1, 1)
	attaching.RequestedEUTRANAuthenticationInfo.ImmediateResponsePreferred = diameter.Some[uint32](1)
	if ans := askHSS(r, "a", attaching, diameter.ErrAuthorizationRejected); ans != nil && ans.AuthenticationInfo != nil {
		t.Errorf("a SIM in E-UTRAN got %v", ans)
	}
	r.put(`{"apn":""}`)
	askHSS(r, "a", newAIR(1, 0), s6a.ErrUnknownEPSSubscription)
}

func TestResynchronisation(t *testing.T) {
	for _, options := range [][]hss.Option{nil, {hss.WithVectorSource(mobility.Milenage{})}} {
		r := newRig(t, nftest.WithHSS(options...))
		if sqn := r.nextSQN(resyncAIR(set1RAND + set1AUTS[:27] + "e")); sqn > 64 {
			t.Errorf("a wrong MAC-S moved the SQN to %#x", sqn)
		}
		first := r.nextSQN(resyncAIR(set1RAND + set1AUTS))
		if replayed := r.nextSQN(resyncAIR(set1RAND + set1AUTS)); first <= 0x1000 || replayed <= first {
			t.Errorf("the SQN is %#x, and %#x after the same AUTS again", first, replayed)
		}
	}
}

func TestNoSQNTwiceAcrossDeletion(t *testing.T) {
	r := newRig(t)
	before := r.nextSQN(newAIR(1, 0))
	r.http("DELETE "+itsPath, "", 204)
	askHSS(r, "a", newAIR(1, 0), s6a.ErrUserUnknown)
	r.http("PUT "+itsPath, withKeys(`"sqn":0`), 201)
	if after := r.nextSQN(newAIR(1, 0)); after <= before {
		t.Errorf("the SQN went from %#x to %#x", before, after)
	}
}

func TestNoVectorLeavesUnstored(t *testing.T) {
	r := newRig(t)
	r.Machine("hss").FailWrites()
	if ans := askHSS(r, "a", newAIR(1, 0), diameter.ErrUnableToComply); ans.AuthenticationInfo != nil {
		t.Errorf("got %v", ans)
	}
}

// hsm has keys of its own.
type hsm struct {
	mobility.Milenage
	down bool
}

func (h *hsm) Vectors(ctx context.Context, order mobility.Order) (*s6a.AuthenticationInfo, error) {
	if h.down || order.K != (aka.Key{}) {
		return nil, errors.New("down, or given a key")
	}
	order.K, order.OPc = newCard().K, newCard().OPc
	return h.Milenage.Vectors(ctx, order)
}

func TestVectorSource(t *testing.T) {
	source := new(hsm)
	r := newRig(t, nftest.WithHSS(hss.WithVectorSource(source)))
	r.http("DELETE "+itsPath, "", 204)
	r.http("PUT "+itsPath, "{}", 201)
	first := r.nextSQN(newAIR(1, 0))
	source.down = true
	askHSS(r, "a", newAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	source.down = false
	// The source may have used the one in between.
	s6atest.Equal(t, "SEQ", r.nextSQN(newAIR(1, 0)).SEQ(), first.SEQ()+2)
}

func TestOsmocomAgreesWithTheHSS(t *testing.T) {
	program, r, random := testenv.Program(t, "osmo-auc-gen"), newRig(t), rand.New(rand.NewPCG(4, 4))
	osmocom := func(want, format string, args ...any) {
		t.Helper()
		out, err := exec.Command(program, strings.Fields("-3 -a milenage "+fmt.Sprintf(format, args...))...).CombinedOutput()
		if err != nil || !strings.Contains(string(out), want) {
			t.Fatalf("no %q in %s: %v", want, out, err)
		}
	}
	for range 8 {
		k, op := fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64()), fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64())
		r.put(fmt.Sprintf(`{"k":%q,"op":%q}`, k, op))
		v := askHSS(r, "a", newAIR(1, 0), nil).AuthenticationInfo.EUTRANVector[0]
		sqn := r.subscriber().Credentials.SQN
		osmocom(fmt.Sprintf("AUTN:\t%x\n", v.AUTN), "-k %s -O %s -r %x -s %d -f 8000", k, op, v.RAND, sqn)
		osmocom(fmt.Sprintf("RES:\t%x\n", []byte(v.XRES)), "-k %s -O %s -r %x -s %d -f 8000", k, op, v.RAND, sqn)

		card := aka.USIM{K: aka.Key(unhex(k)), OPc: aka.OPc(aka.Key(unhex(k)), aka.Key(unhex(op))), SQN: sqn + 100_000}
		_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), homePLMN.Octets())
		stale, _ := errors.AsType[*aka.SyncError](err)
		osmocom(fmt.Sprintf("SQN.MS:\t%d\n", card.SQN), "-k %s -O %s -r %x -A %x", k, op, v.RAND, stale.AUTS)
		askHSS(r, "a", resyncAIR(fmt.Sprintf("%x%x", v.RAND, stale.AUTS)), nil)
		s6atest.Equal(t, "SEQ", r.subscriber().Credentials.SQN.SEQ(), card.SQN.SEQ()+1)
	}
}

func TestRealRequestsGetRightAnswers(t *testing.T) {
	withSubscriber := func(t *testing.T, imsi tgpp.IMSI) *rig {
		r := newRig(t)
		r.http("DELETE "+itsPath, "", 204)
		sim := nftest.SIM(1)
		sim.IMSI, sim.K, sim.OPc = imsi, newCard().K, newCard().OPc
		if err := r.Subscribe(sim); err != nil {
			t.Fatal(err)
		}
		return r
	}
	s6atest.Real(t, "AIR", func(t *testing.T, req *s6a.AIR) {
		if req.UserName.Valid() {
			withSubscriber(t, req.UserName).nextSQN(req)
		} else {
			askHSS(newRig(t), "a", req, s6a.ErrUserUnknown)
		}
	})
	s6atest.Real(t, "ULR", func(t *testing.T, req *s6a.ULR) {
		r := withSubscriber(t, req.UserName)
		ans := askHSS(r, "a", req, nil)
		if skip := req.ULRFlags.Has(s6a.ULRFlagsSkipSubscriberData); skip != (ans.SubscriptionData == nil) ||
			!skip && ans.SubscriptionData.APNConfigurationProfile.APNConfiguration[0].ServiceSelection != "internet" {
			t.Errorf("%v got %v", req, ans)
		}
		r.http("GET /admin/subscribers/"+string(req.UserName), "", 200, string(r.Host("a")), req.VisitedPLMNID.String())
	})
	s6atest.Real(t, "PUR", func(t *testing.T, req *s6a.PUR) {
		r, ulr := withSubscriber(t, req.UserName), newULR(asMME)
		ulr.UserName = req.UserName
		askHSS(r, "a", ulr, nil)
		s6atest.Equal(t, "PUA-Flags", askHSS(r, "a", req, nil).PUAFlags.Value, s6a.PUAFlagsFreezeMTMSI)
	})
}
