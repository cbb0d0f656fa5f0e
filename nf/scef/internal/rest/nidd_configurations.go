package rest

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
)

const deliveries = "/downlink-data-deliveries"

func (a *API) routeNIDD() {
	route := func(operation string, handle func(*call) error) {
		a.route(t8.NIDD, operation, func(c *call) error {
			err := handle(c)
			if p := refusalOf(niddRefusals, err); p != nil {
				return p
			}
			return err
		})
	}
	const one = "/configurations/{configuration}"
	route("GET /configurations", a.listConfigurations)
	route("POST /configurations", a.createConfiguration)
	route("GET "+one, a.within(getConfiguration))
	route("PATCH "+one, a.within(a.patchConfiguration))
	route("DELETE "+one, a.within(a.deleteConfiguration))
	route("GET "+one+deliveries, a.within(listTransfers))
	route("POST "+one+deliveries, asTransfer(a.within(a.createTransfer)))
	route("GET "+one+deliveries+"/{delivery}", a.within(getTransfer))
	route("PUT "+one+deliveries+"/{delivery}", asTransfer(a.within(a.replaceTransfer)))
	route("DELETE "+one+deliveries+"/{delivery}", asTransfer(a.within(a.deleteTransfer)))
}

var niddRefusals = []refusal{
	{http.StatusNotFound, "RESOURCE_NOT_FOUND", "the application has no such configuration", []error{nidd.ErrNotFound}},
	{http.StatusNotFound, "RESOURCE_NOT_FOUND", "no such packet is waiting: it may have been delivered, or have expired", []error{nidd.ErrNoDelivery}},
	{http.StatusConflict, "SENDING", "the packet is on its way to the device", []error{nidd.ErrSending}},
	{http.StatusForbidden, "NOT_AUTHORIZED", "the network grants no time for the configuration", []error{nidd.ErrNotAuthorised}},
	{http.StatusForbidden, "QUOTA_EXCEEDED", "the device has too many configurations", []error{nidd.ErrTooMany}},
	{http.StatusForbidden, "QUOTA_EXCEEDED", "too many packets are waiting for the device, or notifications for the application", []error{nidd.ErrBufferFull}},
	{http.StatusForbidden, "DATA_TOO_LARGE", fmt.Sprintf("a packet may have %d octets", nidd.MaxPacket), []error{nidd.ErrTooLarge}},
	{http.StatusForbidden, "OPERATION_PROHIBITED", "SEND_TRIGGER is not supported: the SCEF has no means to trigger devices", []error{nidd.ErrNoTrigger}},
	{http.StatusInternalServerError, "NO_PDN_CONNECTION", "the device has no connection", []error{nidd.ErrNoConnection}},
	{http.StatusInternalServerError, "TEMPORARILY_NOT_REACHABLE", "the device cannot take a packet now, and maximumLatency is 0", []error{nidd.ErrNotReachable}},
}

// held is a configuration of the calling application, and its packets.
type held struct {
	nidd.Overview
	self t8.Link
}

// hold does not find the configurations that were made in this process, whatever their application's name.
func hold(c *call, found nidd.Overview) (h held, ofT8 bool) {
	return held{found, c.link("configurations", found.ID)}, found.Destination != ""
}

func (a *API) within(handle func(*call, held) error) func(*call) error {
	return func(c *call) error {
		found, err := a.NIDD.Get(c.Context(), c.application, c.PathValue("configuration"))
		if err != nil {
			return err
		}
		if h, ofT8 := hold(c, found); ofT8 {
			return handle(c, h)
		}
		return nidd.ErrNotFound
	}
}

func (h held) body() t8.NIDDConfiguration {
	return t8.NIDDConfiguration{
		Self: h.self, Device: oneName(h.Device), NotificationDestination: h.Destination, MTCProviderID: h.Provider,
		Duration: h.Until, PDNEstablishmentOption: h.WithoutConnection, Transfers: h.transfers(),
		MaximumPacketSize: 8 * nidd.MaxPacket, Status: t8.NIDDActive,
	}
}

func getConfiguration(c *call, h held) error { return c.ok(h.body()) }

func (a *API) listConfigurations(c *call) error {
	all := []t8.NIDDConfiguration{}
	for found, err := range a.NIDD.List(c.Context(), c.application) {
		if err != nil {
			return err
		}
		if h, ofT8 := hold(c, found); ofT8 {
			all = append(all, h.body())
		}
	}
	return c.ok(all)
}

func (a *API) createConfiguration(c *call) error {
	var body t8.NIDDConfiguration
	if err := c.read(&body); err != nil {
		return err
	}
	config, err := configurationIn(c, body)
	if err != nil {
		return err
	}
	done, err := admit(c, a.NIDD.Count)
	if err != nil {
		return err
	}
	defer done()
	if config, err = a.NIDD.Configure(c.Context(), config); err != nil {
		return err
	}
	h, _ := hold(c, nidd.Overview{Configuration: config})
	created := h.body()
	created.SupportedFeatures = commonFeatures(body.SupportedFeatures)
	for _, transfer := range body.Transfers {
		// The configuration stands, so a packet that fails can only say so in its place.
		transfer.Self, transfer.DeliveryStatus = "", t8.Failure
		if delivery, err := a.NIDD.Send(c.Context(), c.application, config.ID, downlinkOf(transfer)); err == nil {
			transfer = h.transfer(delivery)
		}
		created.Transfers = append(created.Transfers, transfer)
	}
	return c.created(h.self, created)
}

const maxProvider = 256

func configurationIn(c *call, body t8.NIDDConfiguration) (config nidd.Configuration, err error) {
	config = nidd.Configuration{
		Application: c.application, APN: c.app.APN, Until: body.Duration, WithoutConnection: body.PDNEstablishmentOption,
		Provider: body.MTCProviderID, Destination: body.NotificationDestination, Collection: c.link("configurations"),
	}
	if config.Device, err = c.device(body.Device); err != nil {
		return config, err
	}
	switch {
	case len(body.MTCProviderID) > maxProvider:
		err = invalid("/mtcProviderId", fmt.Sprintf("may have %d characters", maxProvider))
	case strings.Trim(body.SupportedFeatures, "0123456789abcdefABCDEF") != "":
		err = invalid("/supportedFeatures", "must be hexadecimal")
	case len(body.Transfers) > 1:
		err = invalid("/niddDownlinkDataTransfers", "may have one packet in a request")
	case len(body.Transfers) == 1:
		err = checkTransfer(c, "/niddDownlinkDataTransfers/0", config, body.Transfers[0])
	}
	return config, errors.Join(c.destination(body.NotificationDestination), checkEnd(c, body.Duration),
		checkOption("", body.PDNEstablishmentOption), mayTrigger(c, body.PDNEstablishmentOption), err)
}

// commonFeatures has, at most, the fourth: that downlink data can be changed and cancelled.
func commonFeatures(asked string) string {
	if asked == "" {
		return ""
	}
	lowest, _ := strconv.ParseUint(asked[len(asked)-1:], 16, 4) // configurationIn has seen it
	return fmt.Sprint(lowest & 0x8)
}

func checkEnd(c *call, end time.Time) error {
	if !end.IsZero() && !end.After(c.now()) {
		return invalid("/duration", "is the time at which the configuration ends, and must be after "+c.now().Format(time.RFC3339))
	}
	return nil
}

func checkOption(at string, option t8.PDNEstablishmentOption) error {
	switch option {
	case "", t8.WaitForUE, t8.IndicateError, t8.SendTrigger:
		return nil
	}
	return invalid(at+"/pdnEstablishmentOption", "must be WAIT_FOR_UE, INDICATE_ERROR or SEND_TRIGGER")
}

func (a *API) patchConfiguration(c *call, h held) (err error) {
	var patch t8.NIDDConfigurationPatch
	if err := c.read(&patch); err != nil {
		return err
	}
	option := patch.PDNEstablishmentOption
	if err := errors.Join(checkEnd(c, patch.Duration.Value), checkOption("", option.Value), mayTrigger(c, option.Value)); err != nil {
		return err
	}
	if h.Configuration, err = a.NIDD.Change(c.Context(), c.application, h.ID, nidd.Change{Until: patch.Duration, WithoutConnection: option}); err != nil {
		return err
	}
	return c.ok(h.body())
}

func mayTrigger(c *call, option t8.PDNEstablishmentOption) error {
	if option == t8.SendTrigger && !c.app.mayUse(t8.DeviceTriggering) {
		return forbidden("SEND_TRIGGER is for an application that may use " + string(t8.DeviceTriggering))
	}
	return nil
}

func (a *API) deleteConfiguration(c *call, h held) error {
	if err := a.NIDD.Delete(c.Context(), c.application, h.ID); err != nil {
		return err
	}
	return c.noContent()
}
