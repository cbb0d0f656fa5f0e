//go:build unix

package cluster

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	// Each subscriber has a caller of its own, so that a request that waits holds up no other.
	subscribers = 96
	// pace is the pause between one caller's requests.
	pace = 40 * time.Millisecond
)

// authentications asks for vectors for every subscriber, and remembers each SQN.
type authentications struct {
	rig
	mme    *nf.Node
	finish func()

	mu       sync.Mutex
	issued   map[issue]bool
	askedAt  [subscribers]time.Time // of the latest request that was served
	failures []error
}

type issue struct {
	subscriber int
	sqn        aka.SQN
}

func key(digits string) aka.Key {
	octets, _ := hex.DecodeString(digits) // they are constants
	return aka.Key(octets)
}

// client returns a serving node with a connection to each member.
func (r rig) client(members ...*proc.NF) *nf.Node {
	mme := proc.NewNode("mme", nf.Config{Diameter: transport.Config{Reconnect: 500 * time.Millisecond}}, members...)
	mme.Advertise(s6a.Application)
	proc.StartNode(r, mme)
	r.waitConnected(mme)
	return mme
}

func (r rig) waitConnected(n *nf.Node) {
	r.Helper()
	proc.Eventually(r, "every link", func() bool {
		return !slices.ContainsFunc(n.Peers(), func(p transport.PeerStatus) bool { return !p.Up })
	})
}

func (r rig) authenticate(members ...*proc.NF) *authentications {
	a := &authentications{rig: r, mme: r.client(members...), issued: map[issue]bool{}}
	host := members[0].Host // read once, since a restart writes it
	a.finish = loop(r, subscribers, func(subscriber int) {
		req, began := proc.AIR(proc.IMSI(subscriber+1)), time.Now()
		if subscriber%2 == 0 {
			req.DestinationHost = host
		}
		ans, err := s6a.CallAIR(context.Background(), a.mme, req)
		a.record(subscriber, began, ans, err)
		time.Sleep(pace)
	})
	a.waitServed(time.Now())
	return a
}

func (a *authentications) record(subscriber int, began time.Time, ans *s6a.AIA, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err != nil {
		a.failures = append(a.failures, err)
		return
	}
	card, v := aka.USIM{K: key(proc.K), OPc: key(proc.OPc)}, ans.AuthenticationInfo.EUTRANVector[0]
	if _, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), a.mme.PLMN().Octets()); err != nil {
		a.Errorf("the card refuses a vector: %v", err)
	} else if a.issued[issue{subscriber, card.SQN}] {
		a.Errorf("subscriber %d was issued the SQN %d twice", subscriber+1, card.SQN)
	}
	a.issued[issue{subscriber, card.SQN}], a.askedAt[subscriber] = true, began
}

// waitServed waits until every subscriber has had an answer to a request made after since.
// It returns how long that took.
func (a *authentications) waitServed(since time.Time) time.Duration {
	a.Helper()
	proc.Eventually(a, "every subscriber to be served", func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		return !slices.ContainsFunc(a.askedAt[:], since.After)
	})
	return time.Since(since)
}

// failed returns the failures since the last call.
func (a *authentications) failed() []error {
	a.mu.Lock()
	defer a.mu.Unlock()
	failures := a.failures
	a.failures = nil
	return failures
}

// provisioning writes and reads the APNs of a few subscribers at every member, and keeps the history.
type provisioning struct {
	rig
	client http.Client
	roots  []string
	began  time.Time
	finish func()
	writes atomic.Int64

	mu      sync.Mutex
	history []porcupine.Operation
}

type access struct {
	subscriber int
	write      bool
	apn        string
}

const provisioned = 12

func (r rig) provision(members ...*proc.NF) *provisioning {
	p := &provisioning{rig: r, client: http.Client{Transport: &http.Transport{}, Timeout: proc.Timeout}, began: time.Now()}
	for _, n := range members {
		p.roots = append(p.roots, n.HTTP)
	}
	r.Cleanup(p.client.CloseIdleConnections)
	// Each worker keeps to one member, so that some requests wait at a member that is paused.
	p.finish = loop(r, 4*len(members), func(worker int) {
		a := access{subscriber: rand.N(provisioned) + 1, write: rand.N(2) == 0}
		if a.write {
			a.apn = fmt.Sprint("apn", p.writes.Add(1))
		}
		p.do(p.roots[worker%len(p.roots)], a)
		time.Sleep(pace)
	})
	return p
}

func (p *provisioning) do(root string, a access) (ok bool) {
	method, body := http.MethodGet, ""
	if a.write {
		method, body = http.MethodPut, fmt.Sprintf(`{"apn": %q}`, a.apn)
	}
	req, _ := http.NewRequest(method, root+"/admin/subscribers/"+string(proc.IMSI(a.subscriber)), strings.NewReader(body)) // it is well formed
	req.Header.Set("Content-Type", "application/json")
	op := porcupine.Operation{Call: int64(time.Since(p.began)), Return: math.MaxInt64}
	if res, err := p.client.Do(req); err == nil {
		var document struct{ APN string }
		ok = res.StatusCode == http.StatusOK && json.NewDecoder(res.Body).Decode(&document) == nil
		_ = res.Body.Close()
		if !a.write {
			a.apn = document.APN
		}
	}
	op.Input = a
	if ok {
		op.Return = int64(time.Since(p.began))
	}
	// A write that failed may take effect at any later time.
	if ok || a.write {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.history = append(p.history, op)
	}
	return ok
}

// check ends the load, reads each subscriber once more, and checks that the history is linearisable.
func (p *provisioning) check() {
	p.Helper()
	p.finish()
	for subscriber := range provisioned {
		proc.Eventually(p, "a last read", func() bool { return p.do(p.roots[rand.N(len(p.roots))], access{subscriber: subscriber + 1}) })
	}
	read, registers, written := map[string]bool{}, make([][]porcupine.Operation, provisioned+1), 0
	for _, op := range p.history {
		if a := op.Input.(access); !a.write {
			read[a.apn] = true
		} else if op.Return != math.MaxInt64 {
			written++
		}
	}
	for _, op := range p.history {
		// Each value is written once, so a failed write that no one read can be put last, and left out.
		if a := op.Input.(access); op.Return != math.MaxInt64 || read[a.apn] {
			registers[a.subscriber] = append(registers[a.subscriber], op)
		}
	}
	register := porcupine.Model{
		Init: func() any { return "internet" },
		Step: func(state, input, _ any) (bool, any) { a := input.(access); return a.write || a.apn == state, a.apn },
	}
	for subscriber, history := range registers[1:] {
		if result := porcupine.CheckOperationsTimeout(register, history, proc.Timeout); result != porcupine.Ok {
			p.Errorf("the history of subscriber %d is %s: %v", subscriber+1, result, history)
		}
	}
	p.Logf("%d writes were acknowledged, among %d operations", written, len(p.history))
	if written < provisioned {
		p.Error("too few writes succeeded for the check to mean anything")
	}
}
