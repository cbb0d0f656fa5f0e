package trigger

import (
	"errors"

	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// mayPass reports whether a request that ended in err may succeed later. A 5012 is
// worth two more attempts at once, but not the wait for a node to recover.
func mayPass(err error) bool {
	return retry.Temporary(err) && !retry.Refused(err)
}

// statusOfSIA translates a failure on S6m into a Request-Status (TS 29.368 6.4.9).
func statusOfSIA(err error) tsp.RequestStatus {
	switch {
	case errors.Is(err, s6m.ErrUserUnknown):
		return tsp.RequestStatusInvalidExternalID
	case errors.Is(err, s6m.ErrUnauthorizedRequestingEntity):
		return tsp.RequestStatusNotAuthorized
	case errors.Is(err, s6m.ErrUnauthorizedService):
		return tsp.RequestStatusServiceUnavailable
	case mayPass(err):
		return tsp.RequestStatusTemporaryError
	}
	return tsp.RequestStatusPermanentError
}

// statusOfDTA translates a result on T4 into a Request-Status (TS 29.368 6.4.9).
func statusOfDTA(err error) tsp.RequestStatus {
	switch {
	case err == nil:
		return tsp.RequestStatusSuccess
	case errors.Is(err, t4.ErrTriggerReplaceFailure):
		return tsp.RequestStatusReplaceFail
	case errors.Is(err, t4.ErrTriggerRecallFailure):
		return tsp.RequestStatusRecallFail
	case errors.Is(err, t4.ErrOriginalMessageNotPending):
		return tsp.RequestStatusOriginalMessageSent
	case mayPass(err):
		return tsp.RequestStatusTemporaryError
	}
	return tsp.RequestStatusPermanentError
}

// deliveryOutcome translates T4's outcome into Tsp's (TS 29.368 6.4.10).
func deliveryOutcome(outcome t4.SMDeliveryOutcomeT4) tsp.DeliveryOutcome {
	switch outcome {
	case t4.SMDeliveryOutcomeT4SuccessfulTransfer:
		return tsp.DeliveryOutcomeSuccess
	case t4.SMDeliveryOutcomeT4ValidityTimeExpired:
		return tsp.DeliveryOutcomeExpired
	case t4.SMDeliveryOutcomeT4AbsentSubscriber, t4.SMDeliveryOutcomeT4UEMemoryCapacityExceeded:
		return tsp.DeliveryOutcomeUndeliverable
	}
	return tsp.DeliveryOutcomeUnconfirmed
}

// resultOf translates Tsp's outcome into T8's.
func resultOf(outcome tsp.DeliveryOutcome) t8.DeliveryResult {
	switch outcome {
	case tsp.DeliveryOutcomeSuccess:
		return t8.TriggerDelivered
	case tsp.DeliveryOutcomeExpired:
		return t8.TriggerExpired
	case tsp.DeliveryOutcomeUndeliverable, tsp.DeliveryOutcomeTemporaryError:
		return t8.TriggerFailed
	case tsp.DeliveryOutcomeUnconfirmed:
		return t8.TriggerUnconfirmed
	}
	return t8.TriggerUnknown
}
