package rest

import (
	"errors"
	"net/http"
	"strings"

	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
)

// asTransfer is for the operations whose 500 is a NiddDownlinkDataDeliveryFailure.
func asTransfer(handle func(*call) error) func(*call) error {
	return func(c *call) error {
		err := handle(c)
		if err == nil {
			return nil
		}
		p := refusalOf(niddRefusals, err)
		if p == nil {
			p = c.problemOf(err)
		}
		if p.Status != http.StatusInternalServerError {
			return p
		}
		return writeJSON(c.w, p.Status, "application/json", struct {
			Problem *t8.ProblemDetails `json:"problemDetail"`
		}{p})
	}
}

func (h held) transfer(d nidd.Delivery) t8.NIDDDownlinkDataTransfer {
	body := t8.NIDDDownlinkDataTransfer{
		Self: transferLink(h.self, d.ID), Device: oneName(h.Device), Data: append([]byte{}, d.Data...), Priority: d.Priority,
		PDNEstablishmentOption: d.WithoutConnection, DeliveryStatus: d.Status, RequestedRetransmissionTime: d.Retransmission,
	}
	if d.Unbuffered || d.MaximumLatency != 0 {
		body.MaximumLatency = new(t8.SecondsOf(d.MaximumLatency))
	}
	return body
}

func (h held) transfers() []t8.NIDDDownlinkDataTransfer {
	all := []t8.NIDDDownlinkDataTransfer{}
	for _, d := range h.Waiting {
		all = append(all, h.transfer(d))
	}
	return all
}

func downlinkOf(body t8.NIDDDownlinkDataTransfer) nidd.Downlink {
	data := nidd.Downlink{Data: body.Data, Priority: body.Priority, WithoutConnection: body.PDNEstablishmentOption}
	if latency := body.MaximumLatency; latency != nil {
		data.MaximumLatency, data.Unbuffered = latency.Duration(), *latency == 0
	}
	return data
}

// checkTransfer takes the device only by the name in its configuration. To take
// its other name would tell an application what that is.
func checkTransfer(c *call, at string, config nidd.Configuration, body t8.NIDDDownlinkDataTransfer) error {
	switch name := oneName(config.Device); {
	case name.ExternalID != "" && (body.MSISDN != "" || body.ExternalID.Canonical() != name.ExternalID.Canonical()):
		return invalid(at+"/externalId", "must be given as in the configuration, with no msisdn")
	case name.MSISDN != "" && (body.ExternalID != "" || strings.TrimPrefix(string(body.MSISDN), "+") != string(name.MSISDN)):
		return invalid(at+"/msisdn", "must be given as in the configuration, with no externalId")
	case len(body.Data) > nidd.MaxPacket:
		return nidd.ErrTooLarge
	}
	return errors.Join(checkOption(at, body.PDNEstablishmentOption), mayTrigger(c, body.PDNEstablishmentOption))
}

func readTransfer(c *call, h held) (nidd.Downlink, error) {
	var body t8.NIDDDownlinkDataTransfer
	if err := c.read(&body); err != nil {
		return nidd.Downlink{}, err
	}
	// The application's permission may have been narrowed since it made the configuration.
	if _, err := c.device(oneName(h.Device)); err != nil {
		return nidd.Downlink{}, err
	}
	return downlinkOf(body), checkTransfer(c, "", h.Configuration, body)
}

func listTransfers(c *call, h held) error { return c.ok(h.transfers()) }

func getTransfer(c *call, h held) error {
	for _, d := range h.Waiting {
		if d.ID == c.PathValue("delivery") {
			return c.ok(h.transfer(d))
		}
	}
	return nidd.ErrNoDelivery
}

func (a *API) createTransfer(c *call, h held) error {
	data, err := readTransfer(c, h)
	if err != nil {
		return err
	}
	delivery, err := a.NIDD.Send(c.Context(), c.application, h.ID, data)
	if err != nil {
		return err
	}
	body := h.transfer(delivery)
	return c.created(body.Self, body)
}

func (a *API) replaceTransfer(c *call, h held) error {
	data, err := readTransfer(c, h)
	if err != nil {
		return err
	}
	delivery, err := a.NIDD.Replace(c.Context(), c.application, h.ID, c.PathValue("delivery"), data)
	if err != nil {
		return err
	}
	return c.ok(h.transfer(delivery))
}

func (a *API) deleteTransfer(c *call, h held) error {
	if err := a.NIDD.Withdraw(c.Context(), c.application, h.ID, c.PathValue("delivery")); err != nil {
		return err
	}
	return c.noContent()
}
