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

// A witness is two MMEs, and all that the HSS has told them.
type witness struct {
	t        *testing.T
	mmes     [2]*nf.Node
	answered atomic.Int64
	// Each has an entry for what must happen once, or did.
	issued, registered, cancelled sync.Map
}

func newWitness(t *testing.T, hss *proc.NF) *witness {
	w := &witness{t: t}
	for i := range w.mmes {
		node := proc.NewNode(fmt.Sprint("mme", i), nf.Config{Diameter: transport.Config{Timeout: proc.Patience, Reconnect: 20 * time.Millisecond}}, hss)
		s6a.HandleCLR(node, func(_ context.Context, req *s6a.CLR) (*s6a.CLA, error) {
			if req.CancellationType == s6a.CancellationTypeSubscriptionWithdrawal {
				w.cancelled.Store(req.UserName, i)
			}
			return nil, nil
		})
		w.mmes[i] = proc.StartNode(t, node)
	}
	return w
}

// authenticate reports whether the HSS answered. A card reads the SQN out of the vector.
func (w *witness) authenticate(mme int, imsi tgpp.IMSI) bool {
	ans, err := diameter.Call(w.t.Context(), w.mmes[mme], proc.AIR(imsi))
	if err != nil {
		return false
	}
	k, _ := aka.ParseKey(proc.K)
	opc, _ := aka.ParseKey(proc.OPc)
	card, v := aka.USIM{K: k, OPc: opc}, ans.AuthenticationInfo.EUTRANVector[0]
	if _, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), home.Octets()); err != nil {
		w.t.Error(err)
	}
	if _, twice := w.issued.LoadOrStore(fmt.Sprint(imsi, " ", card.SQN), nil); twice {
		w.t.Errorf("%s was given SQN %#x twice", imsi, card.SQN)
	}
	w.answered.Add(1)
	return true
}

func (w *witness) register(mme int, imsi tgpp.IMSI) bool {
	req := &s6a.ULR{UserName: imsi, RATType: tgpp.RATTypeEUTRAN, ULRFlags: s6a.ULRFlagsS6aS6dIndicator, VisitedPLMNID: home}
	_, err := diameter.Call(w.t.Context(), w.mmes[mme], req)
	if err == nil {
		w.registered.Store(imsi, mme)
	}
	return err == nil
}

func TestKilledHSSLosesNothing(t *testing.T) {
	const kills, workers, subscribers = 20, 8, 2000
	hss := proc.Start(t, "hss", "-data", t.TempDir()+"/data")
	hss.Must("POST", "/admin/subscribers", subscriberFile(subscribers))
	w := newWitness(t, hss)

	// Each worker authenticates one card over and over, and between those registers a new one.
	var last atomic.Int64
	last.Store(workers)
	for kill := range kills {
		for _, mme := range w.mmes {
			if err := mme.WaitForPeer(t.Context(), hss.Host); err != nil {
				t.Fatal(err)
			}
		}
		var load sync.WaitGroup
		enough, limit := w.answered.Load()+50, int64(subscribers*(kill+1)/kills)
		for i := range workers {
			load.Go(func() {
				for w.authenticate(i%2, proc.IMSI(i+1)) {
					if last.Load() < limit-workers && !w.register(i%2, proc.IMSI(int(last.Add(1)))) {
						return
					}
				}
			})
		}
		proc.Eventually(t, "load", func() bool { return w.answered.Load() >= enough })
		hss.Kill()
		load.Wait()
		proc.Eventually(t, "the links' end", func() bool { return !w.mmes[0].Peers()[0].Up && !w.mmes[1].Peers()[0].Up })
		hss.Restart()
	}

	checked := 0
	for imsi, mme := range w.registered.Range {
		path := fmt.Sprint("/admin/subscribers/", imsi)
		proc.Contains(t, hss.Get(path), fmt.Sprintf(`"mme":{"host":"mme%d.`, mme))
		if checked++; checked > 10 {
			continue
		}
		hss.Must(http.MethodDelete, path, "")
		proc.Eventually(t, "a CLR at the right MME", func() bool { at, _ := w.cancelled.Load(imsi); return at == mme })
	}
	t.Logf("%d vectors and %d registrations", w.answered.Load(), checked)
	if checked < kills {
		t.Errorf("only %d registrations were acknowledged", checked)
	}
}

func TestMMERestoresWhatAnHSSHasLost(t *testing.T) {
	sims := proc.SIMs(t, 1)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	born := time.Now().Unix()
	mme := proc.Start(t, "mme", "-devices", sims, "-peer", hss.Peer())
	mme.WaitAttached(1)
	proc.Eventually(t, "a new Origin-State-Id", func() bool { return time.Now().Unix() > born })
	hss.Restart()
	hss.WaitPeer(mme.Host)
	proc.Eventually(t, "the restoration", func() bool {
		mme.Must("POST", proc.Device(1)+"/wake", "")
		return strings.Contains(hss.Get("/admin/subscribers/"+string(proc.IMSI(1))), string(mme.Host))
	})
}
