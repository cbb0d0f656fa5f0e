package check

import (
	"errors"
	"log/slog"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const imsi tgpp.IMSI = "001010000000001"

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// violatedBy returns the invariants that these events break, when they come five minutes apart.
func violatedBy(events ...Event) (invariants []string) {
	now := start
	c := New(Config{Now: func() time.Time { return now }})
	for _, e := range events {
		c.Observe(e)
		now = now.Add(5 * time.Minute)
	}
	for _, v := range c.Violations() {
		invariants = append(invariants, v.Invariant)
	}
	return invariants
}

func TestInvariants(t *testing.T) {
	request := MessageSent{At: start, From: "mme", To: "hss", IsRequest: true, HopByHop: 7}
	answer := MessageSent{At: start, From: "hss", To: "mme", HopByHop: 7}
	malformed := request
	malformed.DecodeErr = errors.New("an AVP is missing")

	accepted := func(payloads ...string) (events []Event) {
		for _, p := range payloads {
			events = append(events, PacketOffered{Device: imsi, Payload: []byte(p)}, PacketAccepted{Device: imsi, ID: p, Payload: []byte(p)})
		}
		return events
	}
	ended := func(status t8.DeliveryStatus) Event {
		return PacketEnded{Notification: nidd.Notification{Delivery: "read", Status: status}}
	}
	storesWith := func(kind string) *Stores {
		stores := &Stores{nodes: []string{"mme"}}
		*stores.families.at(string(imsi)) = []storedActor{{"mme", actor.Stored{Kind: kind, Key: string(imsi)}}}
		return stores
	}
	settled := func(stores *Stores, atHSS ...string) Event {
		return DeviceSettled{Device: imsi, ServingNode: "mme", Network: &NetworkView{Stores: stores, Registrations: atHSS}}
	}
	troubled := func(trouble string) Event {
		return DeviceSettled{Device: imsi, ServingNode: "mme", Status: ue.Status{On: true, Trouble: trouble}}
	}

	for _, test := range []struct {
		name   string
		events []Event
		broken string // empty if none is
	}{
		{"request answered", []Event{request, answer, AuditEnded{}}, ""},
		{"request malformed", []Event{malformed}, Grammar},
		{"request answered twice", []Event{request, answer, answer}, OneAnswer},
		{"request unanswered", []Event{request, AuditEnded{}}, OneAnswer},
		{"request lost on a faulty link", []Event{FaultBegan{Node: "hss", Peer: "mme"}, request, AuditEnded{}}, ""},
		{"request lost beside a faulty link", []Event{FaultBegan{Node: "hss", Peer: "scef"}, request, AuditEnded{}}, OneAnswer},
		{"answer still awaited at the end", []Event{IdleDayPassed{Outgoing: 1}}, OneAnswer},

		{"packet failed", append(accepted("read"), ended(t8.Failure), DeliveriesExpired{Device: imsi}), ""},
		{"packet forgotten", append(accepted("read"), DeliveriesExpired{Device: imsi}), OneFinalStatus},
		{"status changed", []Event{ended(t8.Failure), ended(t8.Success)}, OneFinalStatus},
		{"status repeated", []Event{FaultBegan{ID: 1, Node: scef}, FaultEnded{ID: 1}, ended(t8.Success), ended(t8.Success)}, OneFinalStatus},
		{"status repeated after a fault", []Event{ended(t8.Success), FaultBegan{ID: 1, Node: scef}, FaultEnded{ID: 1}, ended(t8.Success)}, ""},
		{"delivered packet missing", append(accepted("read"), ended(t8.Success), DeviceAudited{Device: imsi}), DeliveredIsTrue},
		{"uplink from nowhere", []Event{DeviceAudited{Device: imsi, Uplinks: [][]byte{{1}}}}, NoNeedlessDuplicate},
		{"trigger forgotten", []Event{TriggerAnswered{Device: imsi, ID: "1"}, DeliveriesExpired{Device: imsi}}, OneFinalStatus},
		{"trigger recalled", []Event{TriggerAnswered{Device: imsi, ID: "1"}, RecallAnswered{Device: imsi, ID: "1"}, DeliveriesExpired{Device: imsi}}, ""},

		{"registration agreed", []Event{settled(storesWith(kindUEContext), "mme")}, ""},
		{"registration unknown to the HSS", []Event{settled(storesWith(kindUEContext))}, Convergence},
		{"registration unknown to the MME", []Event{settled(storesWith("other"), "mme")}, Convergence},
		{"device refused on purpose", []Event{troubled("MAC failure: wrong key")}, ""},
		{"device not served", []Event{troubled("the network does not answer")}, Convergence},

		{"actor left", []Event{SubscribersDeleted{Stores: storesWith("own")}}, NoOrphan},
		{"actor left on purpose", []Event{SubscribersDeleted{Stores: storesWith("own"), Keep: []string{"own"}}}, ""},
		{"actor still busy", []Event{IdleDayPassed{Turns: 1}}, NoOrphan},
	} {
		var want []string
		if test.broken != "" {
			want = []string{test.broken}
		}
		if got := violatedBy(test.events...); !slices.Equal(got, want) {
			t.Errorf("%s: broke %q, want %q", test.name, got, want)
		}
	}
}

func TestOnlyAnUnplannedPanicIsAViolation(t *testing.T) {
	c := New(Config{Now: func() time.Time { return start }})
	log := slog.New(c.WatchLog(slog.DiscardHandler)).With("node", "mme")
	for _, cause := range []string{PlantedPanic, "a bug"} {
		log.Error("actor crashed", "actor", "mme-ue/"+string(imsi), "panic", cause)
	}
	if got := c.Violations(); len(got) != 1 || got[0].Invariant != NoPanic || got[0].Device != imsi {
		t.Errorf("the violations are %+v", got)
	}
}
