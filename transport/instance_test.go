package transport_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

func TestALinkToEachInstanceOfAHost(t *testing.T) {
	for _, how := range []string{"dialled", "accepted"} {
		t.Run(how, func(t *testing.T) {
			l := newLab(t)
			one, two := l.twoMembers()
			members := []*member{one, two}
			var clientDials, membersDial []transport.Peer
			if how == "dialled" {
				clientDials = []transport.Peer{{Host: name("eir"), URL: "sim://one"}, {Host: name("eir"), URL: "sim://two"}}
			} else {
				membersDial = dials("mme")
			}
			var changes []transport.PeerChange
			client := l.node("mme", transport.Config{Peers: clientDials}, func(n *node) {
				n.Watch(func(e transport.PeerEvent) { changes = append(changes, e.Change) })
			})
			var instances []*node
			var served [2]int
			for i, m := range members {
				host := l.NewHost()
				config := transport.Config{Cluster: m, StateID: 1, Peers: membersDial, Network: l.net.Endpoint(host), Listen: []string{"sim://" + m.id}}
				config.Observe = func(x transport.Exchange) {
					if x.Result == diameter.Success {
						served[i]++
					}
				}
				n := wired(t, "eir", actor.Config{World: host, Logger: l.log.logger()}, config, serves)
				must(t, n.start())
				l.nodes, instances = append(l.nodes, n), append(instances, n)
			}
			l.Advance(10 * time.Second)
			ask := func(want [2]int) {
				t.Helper()
				for range 4 {
					client.wantAnswerFrom("eir", to("eir"))
				}
				if served != want {
					t.Fatalf("they have served %v, want %v", served, want)
				}
			}
			ask([2]int{2, 2})
			members[0].ready = false
			ask([2]int{2, 6})
			members[1].ready = false
			if _, err := client.check(to("eir")); !errors.Is(err, diameter.ErrTooBusy) {
				t.Errorf("with neither in service: %v", err)
			}
			for i, want := range [][]transport.PeerChange{{transport.PeerUp}, {transport.PeerUp, transport.PeerDown}} {
				must(t, instances[i].Stop(context.Background()))
				if l.Advance(moment); !slices.Equal(changes, want) {
					t.Errorf("the host changed by %v, want %v", changes, want)
				}
			}
		})
	}
}
