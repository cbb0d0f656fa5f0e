// Delivery reports from the SMS-SC (TS 29.337 5.2.2).

package trigger_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

func TestReportsOfEveryOutcome(t *testing.T) {
	detached := refuse(&sgd.TFA{AbsentUserDiagnosticSM: diameter.Some(tgpp.AbsentUserDiagnosticSMIMSIDetached)}, sgd.ErrAbsentUser)
	const unreached = t4.SMDeliveryOutcomeT4AbsentSubscriber
	var none diameter.Opt[t4.AbsentSubscriberDiagnosticT4]
	for _, c := range []struct {
		node       func(*incomingTFR)
		validity   time.Duration
		outcome    t4.SMDeliveryOutcomeT4
		diagnostic diameter.Opt[t4.AbsentSubscriberDiagnosticT4]
	}{
		{absent, 0, unreached, diameter.Some(t4.AbsentSubscriberDiagnosticT4NoPagingResponse)},
		{detached, 0, unreached, diameter.Some(t4.AbsentSubscriberDiagnosticT4UEDetached)},
		{refuse(nil, sgd.ErrUserUnknown), 0, unreached, diameter.Some(t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber)},
		{refuse(nil, sgd.ErrIllegalEquipment), day, unreached, diameter.Some(t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber)},
		{memoryFull, 0, t4.SMDeliveryOutcomeT4UEMemoryCapacityExceeded, none},
		{nil, day, t4.SMDeliveryOutcomeT4SuccessfulTransfer, none},
		{absent, day, t4.SMDeliveryOutcomeT4ValidityTimeExpired, none},
	} {
		r := newSMSSCRig(t)
		r.nodes["mme"] = c.node
		req := r.trigger(7, "hi")
		req.ValidityTime.Value = c.validity
		r.send(req, nil)
		r.Advance(c.validity)
		r.wantReports(report{7, c.outcome})
		got := r.reports[0]
		proctest.Equal(t, "the diagnostic", got.AbsentSubscriberDiagnosticT4, c.diagnostic)
		proctest.Equal(t, "User-Identifier", got.UserIdentifier, req.UserIdentifier)
		proctest.Equal(t, "SM-RP-SMEA", got.SMRPSMEA, sender)
		proctest.Equal(t, "Destination-Host", got.DestinationHost, r.Host("mtciwf"))
		r.wantNothingLeft()
	}
}

func TestReportIsSentUntilAnswered(t *testing.T) {
	r := newSMSSCRig(t)
	r.drrResult = diameter.ErrTooBusy
	r.send(r.trigger(1, "hi"), nil)
	r.Advance(2 * day)
	r.wantDelivered("hi")
	r.wantReports()
	r.drrResult = nil
	r.Advance(time.Hour)
	r.wantDelivered("hi")
	r.wantReports(success(1))
	r.wantNothingLeft()
}
