// Which failures the nodes of a trigger retry, and for how long.

package trigger_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// unsupported are the two protocol errors that no retry can cure.
var unsupported = []diameter.Result{diameter.ErrCommandUnsupported, diameter.ErrApplicationUnsupported}

// A darRig is an SCEF whose MTC-IWF is scripted.
type darRig struct {
	*proctest.Rig
	scef *trigger.SCEF
	// result is what the MTC-IWF answers, and attempts are the times of the DARs.
	result   error
	attempts []time.Time
	log      strings.Builder
}

func newDARRig(t *testing.T, result error) *darRig {
	r := &darRig{result: result}
	addSCEF := func(node *nf.Node) {
		r.scef = trigger.AddSCEF(node.Node, trigger.SCEFConfig{Notify: func(context.Context, trigger.Transaction) error { return nil }})
	}
	r.Rig = proctest.New(t, nftest.WithLogger(slog.New(slog.NewTextHandler(&r.log, nil))),
		proctest.Peer("scs", "mtciwf", addSCEF),
		proctest.InPlaceOf("mtciwf", proctest.Answers(func(*tsp.DAR) (*tsp.DAA, error) {
			r.attempts = append(r.attempts, r.Now())
			if r.result != nil {
				return nil, r.result
			}
			return &tsp.DAA{DeviceNotification: &tsp.DeviceNotification{
				ActionType: tsp.ActionTypeDeviceTriggerRequest, RequestStatus: diameter.Some(tsp.RequestStatusSuccess),
			}}, nil
		})))
	return r
}

func (r *darRig) send(validity time.Duration) (trigger.Transaction, error) {
	return r.scef.Send(r.T.Context(), "app", trigger.Trigger{Device: device.Identity{MSISDN: "15550100"}, Validity: validity})
}

func TestSCEFDoesNotRetryWhatIsUnsupported(t *testing.T) {
	for _, result := range unsupported {
		r := newDARRig(t, result)
		_, err := r.send(day)
		proctest.ErrorIs(t, "sending", err, result)
		r.Advance(time.Hour)
		proctest.Equal(t, "DARs", len(r.attempts), 1)
		r.WantNoActors("scs", "scef-trigger")
	}
}

func TestMTCIWFTakesWhatIsUnsupportedAsPermanent(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	for _, result := range unsupported {
		r.hssResult, r.centreResult = result, nil
		r.sendDAR(newTrigger(1), tsp.RequestStatusPermanentError)
		r.hssResult, r.centreResult = nil, result
		r.sendDAR(newTrigger(2), tsp.RequestStatusPermanentError)
		r.wantNothingLeft()
	}
}

// wantSteadyBackOff checks that attempts went on for more than a week, and that the interval never shrank back.
func wantSteadyBackOff(t *testing.T, attempts []time.Time) {
	t.Helper()
	first, last := attempts[0], attempts[len(attempts)-1]
	proctest.Equal(t, "the attempts outlasted a week", last.Sub(first) > week+time.Hour, true)
	for i, at := range attempts[1:] {
		if gap := at.Sub(attempts[i]); at.Sub(first) > time.Hour && gap < 150*time.Second {
			t.Fatalf("after %v of failures, two attempts were only %v apart", at.Sub(first), gap)
		}
	}
}

func TestSCEFRetriesForAsLongAsTheTriggerIsValid(t *testing.T) {
	r := newDARRig(t, diameter.ErrOutOfSpace)
	sent := proctest.Must(r.send(10 * day))
	r.Advance(week + 2*time.Hour)
	wantSteadyBackOff(t, r.attempts)
	proctest.Equal(t, `the log says "given up"`, strings.Contains(r.log.String(), "given up"), false)

	failed := len(r.attempts)
	r.result = nil
	r.Advance(time.Hour)
	proctest.Equal(t, "DARs after the MTC-IWF recovered", len(r.attempts)-failed, 1)
	proctest.Equal(t, "the result", proctest.Must(r.scef.Get(t.Context(), "app", sent.ID)).Result, t8.Triggered)
}

func TestSMSSCRetriesForAsLongAsTheTriggerIsValid(t *testing.T) {
	r := newSMSSCRig(t)
	var attempts []time.Time
	r.nodes["mme"] = func(in *incomingTFR) {
		attempts = append(attempts, r.Now())
		in.Settle(diameter.ErrOutOfSpace)
	}
	req := r.trigger(1, "patient")
	req.ValidityTime = diameter.Some(10 * day)
	r.send(req, nil)
	r.Advance(week + 2*time.Hour)
	wantSteadyBackOff(t, attempts)

	clear(r.nodes)
	r.Advance(time.Hour)
	r.wantDelivered("patient")
	r.wantReports(success(1))
}
