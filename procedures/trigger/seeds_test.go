// Triggers under random faults.

package trigger_test

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/t8"
)

// Whatever devices, applications and faults do, each trigger ends in a result that is true, and nothing is left.
func TestEveryTriggerEndsTruthfully(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := proctest.New(t, nftest.WithSeed(seed), nftest.WithLogger(slog.New(slog.DiscardHandler)))
			meters := []*ue.Device{r.Device(), r.Device(ue.PSM(6*time.Hour, time.Minute)), r.Device(ue.EDRX(10 * time.Minute))}
			sent := actAtRandom(r, meters, rand.New(rand.NewPCG(seed, 0)))
			for _, meter := range meters {
				meter.FreeMemory()
				meter.Move(r.Area("mme"))
				meter.Attach()
			}
			r.Advance(6 * day)

			for _, s := range sent {
				s.check(t)
			}
			for _, name := range []string{"scef", "mtciwf", "smssc", "hss", "mme"} {
				r.WantNoActors(name, triggerKinds...)
			}
		})
	}
}

// triggerKinds are the prefixes of the kinds that take part in a trigger.
var triggerKinds = []string{"smssc-", "mtciwf-", "scef-trigger", "mme-sms", "mme-alert", "hss-alert", "message-waiting"}

func isTriggerKind(name string) bool {
	return slices.ContainsFunc(triggerKinds, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// actAtRandom sends, replaces and recalls triggers, while devices come and go and nodes fail.
func actAtRandom(r *proctest.Rig, meters []*ue.Device, random *rand.Rand) (sent []*sentTrigger) {
	nodes := []string{"scef", "mtciwf", "smssc", "smssc", "hss", "mme"}
	for step := range 60 {
		meter := meters[random.IntN(len(meters))]
		payload := fmt.Sprint(step, strings.Repeat(".", random.IntN(2)*150))
		machine := r.Machine(nodes[random.IntN(len(nodes))])
		switch roll := random.IntN(12); {
		case roll < 4 || len(sent) == 0:
			validity := []time.Duration{0, time.Minute, 2 * day}[random.IntN(3)]
			sent = append(sent, &sentTrigger{Trigger: r.App.Trigger(meter, []byte(payload), validity), to: meter, payloads: []string{payload}})
		case roll == 4:
			s := sent[len(sent)-1]
			if err := s.Replace([]byte(payload)); err == nil {
				s.payloads = append(s.payloads, payload)
			} else if _, refused := errors.AsType[trigger.StatusError](err); !refused {
				s.unsure = true
			}
		case roll == 5:
			s := sent[len(sent)-1]
			s.unsure = errors.Is(s.Recall(), actor.ErrStore) || s.unsure
		case roll < 8:
			[]func(){meter.Detach, meter.Attach, meter.Wake, meter.FillMemory, meter.FreeMemory, func() { meter.Move(nil) }}[random.IntN(6)]()
		case roll < 11:
			skip := random.IntN(8)
			machine.PanicOnce(func(turn actor.Turn) bool {
				if isTriggerKind(turn.Actor.Kind()) {
					skip--
				}
				return skip < 0
			})
		default:
			machine.FailWrites()
			r.Advance(time.Duration(random.IntN(3000)) * time.Millisecond)
			machine.Mend()
		}
		r.Advance([]time.Duration{0, time.Millisecond, time.Second, time.Hour}[random.IntN(4)])
	}
	for _, name := range nodes {
		r.Machine(name).Mend()
	}
	return sent
}

// A sentTrigger is a trigger and what its application knows of it.
type sentTrigger struct {
	*nftest.Trigger
	to       *ue.Device
	payloads []string // the first payload, and then that of each replacement
	// unsure means that a recall or a replacement had no clear answer, or came after the end.
	unsure bool
}

// check requires that the trigger arrived at most once, has a final result, and did arrive if it is said to have.
func (s *sentTrigger) check(t *testing.T) {
	t.Helper()
	had := 0
	for _, payload := range s.to.Status().Triggers {
		if string(payload) == s.payloads[len(s.payloads)-1] {
			had++
		}
	}
	result := s.Result()
	if had > 1 || !s.unsure && (!result.Final() || result == t8.TriggerDelivered && had == 0) {
		t.Errorf("%.3q is %s (%v), and the device had it %d times", s.payloads, result, s.Err(), had)
	}
}
