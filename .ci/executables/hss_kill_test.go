package executables

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

var home = tgpp.MustPLMN("001-01")

// An mmePair is two MMEs, with a record of what the HSS has answered and sent to them.
type mmePair struct {
	t                     *testing.T
	mmes                  [2]*nf.Node
	answered              atomic.Int64
	issued                sync.Map // has a key for each IMSI and SQN, which must not repeat
	registered, cancelled sync.Map // from an IMSI to the number of its MME
}

func newMMEPair(t *testing.T, hss *proc.NF) *mmePair {
	pair := &mmePair{t: t}
	for i := range pair.mmes {
		node := proc.NewNode(fmt.Sprint("mme", i), nf.Config{Diameter: transport.Config{Timeout: proc.Timeout, Reconnect: 20 * time.Millisecond}}, hss)
		s6a.HandleCLR(node, func(_ context.Context, req *s6a.CLR) (*s6a.CLA, error) {
			if req.CancellationType == s6a.CancellationTypeSubscriptionWithdrawal {
				pair.cancelled.Store(req.UserName, i)
			}
			return nil, nil
		})
		pair.mmes[i] = proc.StartNode(t, node)
	}
	return pair
}

// authenticate reports whether the HSS answered. It reads the SQN out of the vector as a USIM would.
func (pair *mmePair) authenticate(mme int, imsi tgpp.IMSI) bool {
	ans, err := diameter.Call(pair.t.Context(), pair.mmes[mme], proc.AIR(imsi))
	if err != nil {
		return false
	}
	k, _ := aka.ParseKey(proc.K)
	opc, _ := aka.ParseKey(proc.OPc)
	card, v := aka.USIM{K: k, OPc: opc}, ans.AuthenticationInfo.EUTRANVector[0]
	if _, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), home.Octets()); err != nil {
		pair.t.Error(err)
	}
	if _, twice := pair.issued.LoadOrStore(fmt.Sprint(imsi, " ", card.SQN), nil); twice {
		pair.t.Errorf("%s was given SQN %#x twice", imsi, card.SQN)
	}
	pair.answered.Add(1)
	return true
}

func (pair *mmePair) register(mme int, imsi tgpp.IMSI) bool {
	req := &s6a.ULR{UserName: imsi, RATType: tgpp.RATTypeEUTRAN, ULRFlags: s6a.ULRFlagsS6aS6dIndicator, VisitedPLMNID: home}
	_, err := diameter.Call(pair.t.Context(), pair.mmes[mme], req)
	if err == nil {
		pair.registered.Store(imsi, mme)
	}
	return err == nil
}

func TestKilledHSSLosesNothing(t *testing.T) {
	const kills, workers, subscribers = 20, 8, 2000
	hss := proc.Start(t, "hss", "-data", t.TempDir()+"/data")
	hss.Must("POST", "/admin/subscribers", subscriberFile(subscribers))
	pair := newMMEPair(t, hss)

	// Each worker authenticates one card over and over, and between those registers a new one.
	var last atomic.Int64
	last.Store(workers)
	for kill := range kills {
		for _, mme := range pair.mmes {
			if err := mme.WaitForPeer(t.Context(), hss.Host); err != nil {
				t.Fatal(err)
			}
		}
		var load sync.WaitGroup
		enough, limit := pair.answered.Load()+50, int64(subscribers*(kill+1)/kills)
		for i := range workers {
			load.Go(func() {
				for pair.authenticate(i%2, proc.IMSI(i+1)) {
					if last.Load() < limit-workers && !pair.register(i%2, proc.IMSI(int(last.Add(1)))) {
						return
					}
				}
			})
		}
		proc.Eventually(t, "load", func() bool { return pair.answered.Load() >= enough })
		hss.Kill()
		load.Wait()
		proc.Eventually(t, "the links' end", func() bool { return !pair.mmes[0].Peers()[0].Up && !pair.mmes[1].Peers()[0].Up })
		hss.Restart()
	}

	checked := 0
	for imsi, mme := range pair.registered.Range {
		path := fmt.Sprint("/admin/subscribers/", imsi)
		proc.Contains(t, hss.Get(path), fmt.Sprintf(`"mme":{"host":"mme%d.`, mme))
		if checked++; checked > 10 {
			continue
		}
		hss.Must(http.MethodDelete, path, "")
		proc.Eventually(t, "a CLR at the right MME", func() bool { at, _ := pair.cancelled.Load(imsi); return at == mme })
	}
	t.Logf("%d vectors and %d registrations", pair.answered.Load(), checked)
	if checked < kills {
		t.Errorf("only %d registrations were acknowledged", checked)
	}
}

func TestMMERestoresWhatAnHSSHasLost(t *testing.T) {
	sims := proc.SIMs(t, 1)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	started := time.Now().Unix()
	mme := proc.Start(t, "mme", "-devices", sims, "-peer", hss.Peer())
	mme.WaitAttached(1)
	proc.Eventually(t, "a new Origin-State-Id", func() bool { return time.Now().Unix() > started })
	hss.Restart()
	hss.WaitPeer(mme.Host)
	proc.Eventually(t, "the restoration", func() bool {
		mme.Must("POST", proc.Device(1)+"/wake", "")
		return strings.Contains(hss.Get("/admin/subscribers/"+string(proc.IMSI(1))), string(mme.Host))
	})
}
