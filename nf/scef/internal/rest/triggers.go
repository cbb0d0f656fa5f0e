package rest

import (
	"errors"
	"net/http"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// routeTriggers serves the DeviceTriggering API (TS 29.122 5.7).
func (a *API) routeTriggers() {
	a.route(t8.DeviceTriggering, "POST /transactions", a.postTrigger)
	a.route(t8.DeviceTriggering, "GET /transactions", a.listTriggers)
	a.route(t8.DeviceTriggering, "GET /transactions/{id}", a.getTrigger)
	a.route(t8.DeviceTriggering, "PUT /transactions/{id}", a.putTrigger)
	a.route(t8.DeviceTriggering, "DELETE /transactions/{id}", a.deleteTrigger)
}

func (a *API) postTrigger(c *call) error {
	asked, features, err := readTrigger(c)
	if err != nil {
		return err
	}
	done, err := admit(c, counting(a.Triggers.List))
	if err != nil {
		return err
	}
	defer done()
	t, err := a.Triggers.Send(c.Context(), c.application, asked)
	if err != nil {
		return triggerProblem(err)
	}
	body := triggerBody(t)
	body.SupportedFeatures = features
	return c.created(body.Self, body)
}

func (a *API) listTriggers(c *call) error {
	all := []t8.Trigger{}
	for t, err := range a.Triggers.List(c.Context(), c.application) {
		if err != nil {
			return err
		}
		if t.Trigger.Destination != "" {
			all = append(all, triggerBody(t))
		}
	}
	return c.ok(all)
}

func (a *API) getTrigger(c *call) error {
	return answerTrigger(c)(a.Triggers.Get(c.Context(), c.application, c.PathValue("id")))
}

func (a *API) putTrigger(c *call) error {
	asked, _, err := readTrigger(c)
	if err != nil {
		return err
	}
	return answerTrigger(c)(a.Triggers.Replace(c.Context(), c.application, c.PathValue("id"), asked))
}

func (a *API) deleteTrigger(c *call) error {
	return answerTrigger(c)(a.Triggers.Recall(c.Context(), c.application, c.PathValue("id")))
}

func answerTrigger(c *call) func(trigger.Transaction, error) error {
	return func(t trigger.Transaction, err error) error {
		if err != nil {
			return triggerProblem(err)
		}
		return c.ok(triggerBody(t))
	}
}

// readTrigger also returns the features that the application and the SCEF have in common.
func readTrigger(c *call) (_ trigger.Trigger, features string, err error) {
	var body t8.Trigger
	var id device.Identity
	err = c.read(&body)
	if err == nil {
		features, err = noFeatures(body.SupportedFeatures)
	}
	if err == nil {
		id, err = c.device(body.Device)
	}
	if err == nil && body.Priority != t8.NoPriority && body.Priority != t8.WithPriority {
		err = invalid("/priority", "must be NO_PRIORITY or PRIORITY")
	}
	if err == nil {
		err = c.destination(body.NotificationDestination)
	}
	return trigger.Trigger{
		Device: id, Payload: body.TriggerPayload, Port: body.ApplicationPortID,
		Validity: body.ValidityPeriod.Duration(), Priority: body.Priority == t8.WithPriority,
		Collection: c.link("transactions"), Destination: body.NotificationDestination,
	}, features, err
}

func triggerBody(t trigger.Transaction) t8.Trigger {
	body := t8.Trigger{
		Self: t.Trigger.Collection + "/" + t8.Link(t.ID), Device: t8.Device(t.Trigger.Device),
		ValidityPeriod: t8.SecondsOf(t.Trigger.Validity), Priority: t8.NoPriority, ApplicationPortID: t.Trigger.Port,
		TriggerPayload: append([]byte{}, t.Trigger.Payload...), NotificationDestination: t.Trigger.Destination, DeliveryResult: t.Result,
	}
	if t.Trigger.Priority {
		body.Priority = t8.WithPriority
	}
	return body
}

func refusedWith(statuses ...tsp.RequestStatus) (errs []error) {
	for _, status := range statuses {
		errs = append(errs, trigger.StatusError(status))
	}
	return errs
}

var triggerRefusals = []refusal{
	{http.StatusNotFound, "USER_UNKNOWN", "the network does not know the device", refusedWith(tsp.RequestStatusInvalidExternalID)},
	{http.StatusForbidden, "NOT_AUTHORIZED", "the network does not allow this application or SCEF to trigger the device",
		refusedWith(tsp.RequestStatusInvalidSCSID, tsp.RequestStatusNotAuthorized)},
	{http.StatusForbidden, "NOT_AUTHORIZED", "the device's subscription does not allow triggers", refusedWith(tsp.RequestStatusServiceUnavailable)},
	{http.StatusForbidden, "QUOTA_EXCEEDED", "the application has sent all the triggers that it may send today", refusedWith(tsp.RequestStatusQuotaExceeded)},
	{http.StatusTooManyRequests, "RATE_EXCEEDED", "the application is sending triggers faster than it may", refusedWith(tsp.RequestStatusRateExceeded)},
	{http.StatusConflict, "ALREADY_SENT", "the trigger is no longer pending; its report will follow", refusedWith(tsp.RequestStatusOriginalMessageSent)},
	{http.StatusServiceUnavailable, "TRIGGER_UNCHANGED", "the SMS-SC could not recall or replace the trigger, which stays as it was",
		refusedWith(tsp.RequestStatusRecallFail, tsp.RequestStatusReplaceFail)},
	{http.StatusInternalServerError, "NETWORK_FAILURE", "the SMS-SC refused the trigger: it is congested, or does not serve the device or the sender",
		refusedWith(tsp.RequestStatusPermanentError)},
	{http.StatusServiceUnavailable, "TIMED_OUT_REQUEST", "the network has yet to answer for this transaction; the SCEF goes on asking",
		[]error{trigger.ErrUnsettled}},
}

func triggerProblem(err error) error {
	switch p := refusalOf(triggerRefusals, err); {
	case p != nil:
		return p
	case errors.Is(err, trigger.ErrNotFound):
		return notFound("transaction")
	case errors.Is(err, trigger.ErrOtherDevice):
		return invalid("/externalId", "or /msisdn must be as it was when the transaction began")
	case errors.Is(err, trigger.StatusError(tsp.RequestStatusInvalidPayload)):
		return invalid("/triggerPayload", "is longer than the network allows")
	case errors.Is(err, trigger.StatusError(tsp.RequestStatusInvalidPeriod)):
		return invalid("/validityPeriod", "is longer than the network allows")
	}
	return err
}
