package rest

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

var monitoringRefusals = []refusal{
	{http.StatusForbidden, "PARAMETER_OUT_OF_RANGE", "a time or a count is outside what the network allows", []error{s6t.ErrRequestedRangeIsNotAllowed}},
	{http.StatusForbidden, "QUOTA_EXCEEDED", "the device has all the events of this type that it may have", []error{diameter.ErrResourcesExceeded}},
	{http.StatusForbidden, "LOCATION_NOT_SERVED", "no node of the network serves any of the area", []error{t6a.ErrRequestedLocationNotServed}},
}

// routeMonitoring serves the MonitoringEvent API (TS 29.122 5.3).
func (a *API) routeMonitoring() {
	route := func(operation string, handle func(*call) error) {
		a.route(t8.MonitoringEvent, operation, func(c *call) error { return monitoringProblem(handle(c)) })
	}
	route("GET /subscriptions", a.listEvents)
	route("POST /subscriptions", a.createEvent)
	route("GET /subscriptions/{id}", a.getEvent)
	route("PUT /subscriptions/{id}", a.replaceEvent)
	route("DELETE /subscriptions/{id}", a.deleteEvent)
}

func monitoringProblem(err error) error {
	if wrong, ok := errors.AsType[*monitoring.InvalidError](err); ok {
		return invalid(wrong.Param, wrong.Reason)
	}
	if errors.Is(err, monitoring.ErrNotFound) {
		return notFound("subscription")
	}
	if p := refusalOf(monitoringRefusals, err); p != nil {
		return p
	}
	return err
}

func (a *API) listEvents(c *call) error {
	all := []t8.MonitoringEventSubscription{}
	for sub, err := range a.Monitoring.List(c.Context(), c.application) {
		if err != nil {
			return err
		}
		all = append(all, c.event(sub))
	}
	return c.ok(all)
}

func (a *API) createEvent(c *call) error {
	asked, err := c.readEvent()
	if err != nil {
		return err
	}
	done, err := admit(c, counting(a.Monitoring.List))
	if err != nil {
		return err
	}
	defer done()
	asked.Self = c.link("subscriptions")
	sub, err := a.Monitoring.Subscribe(c.Context(), c.application, asked)
	switch {
	case err != nil:
		return err
	case sub.ID == "":
		return c.ok(sub.MonitoringEventReport)
	}
	return c.created(sub.Self, c.event(sub))
}

func (a *API) getEvent(c *call) error {
	sub, err := a.Monitoring.Get(c.Context(), c.application, c.PathValue("id"))
	if err != nil {
		return err
	}
	return c.ok(c.event(sub))
}

func (a *API) replaceEvent(c *call) error {
	asked, err := c.readEvent()
	if err != nil {
		return err
	}
	sub, err := a.Monitoring.Replace(c.Context(), c.application, c.PathValue("id"), asked)
	if err != nil {
		return err
	}
	return c.ok(c.event(sub))
}

func (a *API) deleteEvent(c *call) error {
	if err := a.Monitoring.Delete(c.Context(), c.application, c.PathValue("id")); err != nil {
		return err
	}
	return c.noContent()
}

func (c *call) event(sub monitoring.Subscription) t8.MonitoringEventSubscription {
	sub.Self = c.link("subscriptions", sub.ID)
	return sub.MonitoringEventSubscription
}

// readEvent returns the subscription in the body, if the application may ask for it.
func (c *call) readEvent() (asked t8.MonitoringEventSubscription, err error) {
	var body struct {
		t8.MonitoringEventSubscription
		// It stands in for the embedded field, in which zero is absence.
		MaximumNumberOfReports *uint32 `json:"maximumNumberOfReports,omitempty"`
	}
	if err := c.read(&body); err != nil {
		return asked, err
	}
	asked = body.MonitoringEventSubscription
	if count := body.MaximumNumberOfReports; count != nil {
		if asked.MaximumNumberOfReports = *count; *count == 0 {
			return asked, invalid("/maximumNumberOfReports", "must be at least 1")
		}
	}
	if asked.SupportedFeatures, err = commonEventFeatures(asked.SupportedFeatures); err != nil {
		return asked, err
	}
	if asked.MonitoringType != t8.NumberOfUEsInAnArea {
		id, err := c.device(asked.Device)
		if err != nil {
			return asked, err
		}
		asked.Device = t8.Device(id)
	} else if len(c.app.Devices) > 0 {
		return asked, forbidden("an application that is limited to some devices may not count all")
	}
	return asked, c.destination(asked.NotificationDestination)
}

// commonEventFeatures returns those of an application's features that the SCEF
// has: the eight types, the test notification and replacement, but not WebSocket.
func commonEventFeatures(offered string) (string, error) {
	const supported = 0x6ff
	if offered == "" {
		return "", nil
	}
	low, err := strconv.ParseUint(offered[max(len(offered)-3, 0):], 16, 16)
	if err != nil || strings.Trim(offered, "0123456789abcdefABCDEF") != "" {
		return "", invalid("/supportedFeatures", "must be hexadecimal")
	}
	return strconv.FormatUint(low&supported, 16), nil
}
