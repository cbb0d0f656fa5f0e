// Authentication at the HSS (TS 29.272 5.2.3.1.3).

package mobility_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// The RAND of test set 1 of TS 35.208, and an AUTS with which a card answers it.
const set1RAND, set1AUTS = "23553cbe9637a89d218ae64dae47bf35", "451e8becb43b05c542fb178afb2d"

func resyncAIR(info string) *s6a.AIR {
	req := proctest.NewAIR(1, 0)
	req.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo = proctest.Hex(info)
	return req
}

func TestVectorsOfEachKind(t *testing.T) {
	for _, amf := range []string{"0000", "8000"} {
		r, card := proctest.NewHSS(t), proctest.NewCard()
		r.Put(`{"amf":"` + amf + `"}`)
		info := proctest.CallHSS(r, "a", proctest.NewAIR(3, 100), nil).AuthenticationInfo
		proctest.Equal(t, "E-UTRAN vectors", len(info.EUTRANVector), 3)
		proctest.Equal(t, "UTRAN vectors", len(info.UTRANVector), 5)
		for i, v := range info.EUTRANVector {
			res, kasme, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), proctest.HomePLMN.Octets())
			proctest.NoError(t, "the card's check", err)
			proctest.Equal(t, "XRES", v.XRES, res[:])
			proctest.Equal(t, "KASME", v.KASME, kasme[:])
			proctest.Equal(t, "the AMF's first octet, with the separation bit", v.AUTN[6], 0x80)
			proctest.Equal(t, "Item-Number", v.ItemNumber.Value, uint32(i+1))
		}
		index := card.SQN.IND()
		for _, v := range info.UTRANVector {
			res, ck, _, err := card.UTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN))
			proctest.NoError(t, "the card's check", err)
			proctest.Equal(t, "XRES", v.XRES, res[:])
			proctest.Equal(t, "CK", v.ConfidentialityKey, ck[:])
			proctest.Equal(t, "the AMF's first octet", v.AUTN[6], 0)
			proctest.Equal(t, "the SQN's index", card.SQN.IND(), index)
		}
		proctest.Equal(t, "the next index", r.NextSQN(proctest.NewAIR(1, 0)).IND(), index+1)

		r.Put(`{"gsm":true}`)
		v := proctest.CallHSS(r, "a", proctest.NewAIR(0, 2), nil).AuthenticationInfo.GERANVector[1]
		sres, kc := card.GERAN(aka.RAND(v.RAND))
		proctest.Equal(t, "SRES", v.SRES, sres[:])
		proctest.Equal(t, "Kc", v.Kc, kc[:])
		proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	}
}

func TestAuthenticationRefusals(t *testing.T) {
	r := proctest.NewHSS(t)
	stranger, both := proctest.NewAIR(1, 0), proctest.NewAIR(1, 1)
	stranger.UserName = "001019999999999"
	both.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo = proctest.Hex(set1RAND + set1AUTS)
	both.RequestedUTRANGERANAuthenticationInfo.ReSynchronizationInfo = proctest.Hex(set1RAND + set1AUTS)
	proctest.CallHSS(r, "a", stranger, s6a.ErrUserUnknown)
	proctest.CallHSS(r, "a", both, diameter.ErrUnableToComply)
	proctest.CallHSS(r, "a", resyncAIR(set1RAND), diameter.ErrInvalidAVPValue)
	proctest.CallHSS(r, "a", proctest.NewAIR(0, 0), s6a.ErrAuthenticationDataUnavailable)
	proctest.Equal(t, "the SQN", r.Subscriber().Credentials.SQN, 0)

	r.Put(`{"sqn":"0xffffffffffff"}`)
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	r.Put(`{"gsm":true}`)
	attaching := proctest.NewAIR(1, 1)
	attaching.RequestedEUTRANAuthenticationInfo.ImmediateResponsePreferred = diameter.Some[uint32](1)
	proctest.Equal(t, "vectors for a SIM in E-UTRAN", proctest.CallHSS(r, "a", attaching, diameter.ErrAuthorizationRejected).AuthenticationInfo, nil)
	r.Put(`{"apn":""}`)
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrUnknownEPSSubscription)
}

type emptyDatabase struct{}

func (emptyDatabase) Find(context.Context, tgpp.UserIdentifier) (subscription.Subscription, error) {
	return subscription.Subscription{}, subscription.ErrNotFound
}

func TestRefusalOfAnUnknownIMSICanBeChosen(t *testing.T) {
	for _, refusal := range []diameter.Result{s6a.ErrRoamingNotAllowed, diameter.ErrAuthorizationRejected, s6a.ErrAuthenticationDataUnavailable} {
		for _, database := range []subscription.Database{nil, emptyDatabase{}} {
			r := proctest.NewEmptyHSS(t, nftest.WithHSS(hss.WithUnknownIMSI(refusal), hss.WithDatabase(database)))
			proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), refusal)
			proctest.CallHSS(r, "a", proctest.NewULR(s6a.ULRFlagsS6aS6dIndicator), refusal)
			proctest.CallHSS(r, "a", &s6a.PUR{UserName: proctest.IMSI}, s6a.ErrUserUnknown)
		}
	}
}

func TestResynchronisation(t *testing.T) {
	for _, options := range [][]hss.Option{nil, {hss.WithVectorSource(mobility.Milenage{})}} {
		r := proctest.NewHSS(t, nftest.WithHSS(options...))
		if sqn := r.NextSQN(resyncAIR(set1RAND + set1AUTS[:27] + "e")); sqn > 64 {
			t.Errorf("a wrong MAC-S moved the SQN to %#x", sqn)
		}
		first := r.NextSQN(resyncAIR(set1RAND + set1AUTS))
		if replayed := r.NextSQN(resyncAIR(set1RAND + set1AUTS)); first <= 0x1000 || replayed <= first {
			t.Errorf("the SQN is %#x, and %#x after the same AUTS again", first, replayed)
		}
	}
}

// challenge gives a card the vector for an AIR. If the card refuses it, challenge returns the AIR with its AUTS.
func challenge(r *proctest.HSSRig, card *aka.USIM, req *s6a.AIR) *s6a.AIR {
	v := proctest.CallHSS(r, "a", req, nil).AuthenticationInfo.EUTRANVector[0]
	_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), proctest.HomePLMN.Octets())
	if stale, ok := errors.AsType[*aka.SyncError](err); ok {
		return resyncAIR(fmt.Sprintf("%x%x", v.RAND, stale.AUTS))
	}
	proctest.NoError(r.T, "the card's check", err)
	return nil
}

func copyOf(resync *s6a.AIR) *s6a.AIR {
	return resyncAIR(fmt.Sprintf("%x", resync.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo))
}

func TestSQNTooFarAheadIsSetBackForGood(t *testing.T) {
	const mistyped = `"sqn":"0x100000000000"`
	for _, options := range [][]hss.Option{nil, {hss.WithVectorSource(mobility.Milenage{})}} {
		r, card := proctest.NewHSS(t, nftest.WithHSS(options...)), proctest.NewCard()
		card.SQN = 1000 * aka.Indexes
		accepts := func(when string, req *s6a.AIR) {
			t.Helper()
			if challenge(r, card, req) != nil {
				t.Fatalf("the card refuses the vector %s", when)
			}
		}
		r.Put("{" + mistyped + "}")
		resync := challenge(r, card, proctest.NewAIR(1, 0))
		accepts("for its AUTS", copyOf(resync))
		proctest.Equal(t, "SEQ", card.SQN.SEQ(), 1001)
		accepts("for the same AUTS again", copyOf(resync))
		r.Machine("hss").Crash()
		r.Restart("hss")
		r.Advance(time.Minute)
		accepts("after a crash", proctest.NewAIR(1, 0))
		r.Put("{" + mistyped + "}")
		accepts("after the same mistake", proctest.NewAIR(1, 0))
		r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
		r.Admin("hss", "PUT "+proctest.SubscriberPath, proctest.WithKeys(mistyped), 201)
		accepts("after it was added again", proctest.NewAIR(1, 0))
	}
}

// A bareSource returns whatever SQN the card reports, even if it is behind the HSS's.
type bareSource struct{ mobility.Milenage }

func (s bareSource) Resync(ctx context.Context, card mobility.Card, rand aka.RAND, auts aka.AUTS) (aka.SQN, error) {
	card.SQN = 0
	return s.Milenage.Resync(ctx, card, rand, auts)
}

func TestSQNWithinTheCardsRangeIsKept(t *testing.T) {
	const card = 0x1000 / aka.Indexes // the SEQ in set1AUTS
	for _, options := range [][]hss.Option{nil, {hss.WithVectorSource(bareSource{})}} {
		for last, want := range map[uint64]uint64{card + aka.Delta - 1: card + aka.Delta, card + aka.Delta: card + 1} {
			r := proctest.NewHSS(t, nftest.WithHSS(options...))
			r.Put(fmt.Sprintf(`{"sqn":"%#x"}`, last*aka.Indexes))
			proctest.CallHSS(r, "a", resyncAIR(set1RAND+set1AUTS), nil)
			proctest.Equal(t, "SEQ", r.Subscriber().Credentials.SQN.SEQ(), want)
		}
	}
}

func TestOldAUTSDoesNotSetTheSQNBack(t *testing.T) {
	r, card := proctest.NewHSS(t), proctest.NewCard()
	card.SQN = 1 << 40
	challenge(r, card, challenge(r, card, proctest.NewAIR(1, 0)))
	if challenge(r, card, resyncAIR(set1RAND+set1AUTS)) != nil {
		t.Error("the card refuses the vector for an AUTS that it has long left behind")
	}
}

func TestNoSQNTwiceAcrossDeletion(t *testing.T) {
	r := proctest.NewHSS(t)
	before := r.NextSQN(proctest.NewAIR(1, 0))
	r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrUserUnknown)
	r.Admin("hss", "PUT "+proctest.SubscriberPath, proctest.WithKeys(`"sqn":0`), 201)
	if after := r.NextSQN(proctest.NewAIR(1, 0)); after <= before {
		t.Errorf("the SQN went from %#x to %#x", before, after)
	}
}

func TestNoVectorLeavesUnstored(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Machine("hss").FailWrites()
	proctest.Equal(t, "the vectors", proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), diameter.ErrUnableToComply).AuthenticationInfo, nil)
}

func TestSQNsAreReservedInBlocks(t *testing.T) {
	r, card := proctest.NewHSS(t), proctest.NewCard()
	// authenticate returns by how much the card's counter moves.
	authenticate := func() uint64 {
		t.Helper()
		before := card.SQN.SEQ()
		v := proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), nil).AuthenticationInfo.EUTRANVector[0]
		_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), proctest.HomePLMN.Octets())
		proctest.NoError(t, "the card's check", err)
		return card.SQN.SEQ() - before
	}
	writes := func() int64 { return r.HSS.System().Stats().Writes }

	before := writes()
	for i := range 300 {
		if i == 100 {
			r.Put(`{}`) // a change of subscription must neither set the SQN back nor lose the block
		}
		proctest.Equal(t, "the step of the counter", authenticate(), 1)
	}
	proctest.Equal(t, "writes for 300 vectors", writes()-before, 2)
	proctest.Equal(t, "the SQN that the operator sees", r.Subscriber().Credentials.SQN, card.SQN)

	for range 2 {
		r.Machine("hss").Crash()
		r.Restart("hss")
		r.Advance(time.Minute)
		if step := authenticate(); step < 1 || step > 257 {
			t.Errorf("after a crash the counter moves by %d", step)
		}
	}
}

// An hsm is a user's source of vectors that holds the keys itself.
type hsm struct {
	mobility.Milenage
	down bool
}

func (h *hsm) Vectors(ctx context.Context, order mobility.Order) (*s6a.AuthenticationInfo, error) {
	if h.down || order.K != (aka.Key{}) {
		return nil, errors.New("down, or given a key")
	}
	order.K, order.OPc = proctest.NewCard().K, proctest.NewCard().OPc
	return h.Milenage.Vectors(ctx, order)
}

func TestVectorSource(t *testing.T) {
	source := new(hsm)
	r := proctest.NewHSS(t, nftest.WithHSS(hss.WithVectorSource(source)))
	r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
	r.Admin("hss", "PUT "+proctest.SubscriberPath, "{}", 201)
	first := r.NextSQN(proctest.NewAIR(1, 0))
	source.down = true
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrAuthenticationDataUnavailable)
	source.down = false
	// The failed request skips an SQN, since the source may have used it.
	proctest.Equal(t, "SEQ", r.NextSQN(proctest.NewAIR(1, 0)).SEQ(), first.SEQ()+2)
}

func TestOsmocomAgreesWithTheHSS(t *testing.T) {
	program, r, random := testenv.Program(t, "osmo-auc-gen"), proctest.NewHSS(t), rand.New(rand.NewPCG(4, 4))
	osmocom := func(want, format string, args ...any) {
		t.Helper()
		out, err := exec.Command(program, strings.Fields("-3 -a milenage "+fmt.Sprintf(format, args...))...).CombinedOutput()
		if err != nil || !strings.Contains(string(out), want) {
			t.Fatalf("no %q in %s: %v", want, out, err)
		}
	}
	for range 8 {
		k, op := fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64()), fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64())
		r.Put(fmt.Sprintf(`{"k":%q,"op":%q}`, k, op))
		v := proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), nil).AuthenticationInfo.EUTRANVector[0]
		sqn := r.Subscriber().Credentials.SQN
		osmocom(fmt.Sprintf("AUTN:\t%x\n", v.AUTN), "-k %s -O %s -r %x -s %d -f 8000", k, op, v.RAND, sqn)
		osmocom(fmt.Sprintf("RES:\t%x\n", []byte(v.XRES)), "-k %s -O %s -r %x -s %d -f 8000", k, op, v.RAND, sqn)

		card := aka.USIM{K: aka.Key(proctest.Hex(k)), OPc: aka.OPc(aka.Key(proctest.Hex(k)), aka.Key(proctest.Hex(op))), SQN: sqn + 100_000}
		_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), proctest.HomePLMN.Octets())
		stale, _ := errors.AsType[*aka.SyncError](err)
		osmocom(fmt.Sprintf("SQN.MS:\t%d\n", card.SQN), "-k %s -O %s -r %x -A %x", k, op, v.RAND, stale.AUTS)
		proctest.CallHSS(r, "a", resyncAIR(fmt.Sprintf("%x%x", v.RAND, stale.AUTS)), nil)
		proctest.Equal(t, "SEQ", r.Subscriber().Credentials.SQN.SEQ(), card.SQN.SEQ()+1)
	}
}
