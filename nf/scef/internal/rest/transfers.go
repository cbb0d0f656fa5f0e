package rest

import (
	"errors"
	"net/http"

	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
)

// routeTransfers serves the ResourceManagementOfBdt API (TS 29.122 5.4).
func (a *API) routeTransfers() {
	route := func(pattern string, handle func(*call) error) {
		a.route(t8.BDT, pattern, func(c *call) error { return bdtProblem(handle(c)) })
	}
	route("GET /subscriptions", a.listBdts)
	route("POST /subscriptions", a.createBdt)
	route("GET /subscriptions/{id}", a.showBdt)
	route("PUT /subscriptions/{id}", a.replaceBdt)
	route("PATCH /subscriptions/{id}", a.selectPolicy)
	route("DELETE /subscriptions/{id}", a.deleteBdt)
}

func (a *API) listBdts(c *call) error {
	all := []t8.Bdt{}
	for n, err := range a.Transfers.List(c.Context(), c.application) {
		if err != nil {
			return err
		}
		all = append(all, bdtOf(c, n))
	}
	return c.ok(all)
}

func (a *API) createBdt(c *call) error {
	body, demand, err := readBdt(c)
	if err != nil {
		return err
	}
	if body.SelectedPolicy != nil {
		return invalid("/selectedPolicy", "must be absent until policies have been offered")
	}
	done, err := admit(c, counting(a.Transfers.List))
	if err != nil {
		return err
	}
	defer done()
	n, err := a.Transfers.Negotiate(c.Context(), demand)
	if err != nil {
		return err
	}
	created := bdtOf(c, n)
	return c.created(created.Self, created)
}

func (a *API) showBdt(c *call) error {
	return c.negotiation(a.Transfers.Get(c.Context(), c.application, c.PathValue("id")))
}

// replaceBdt negotiates anew, unless all that the body does is to select.
// Beside a new demand, a selection is one of the old policies, and is dropped with them.
func (a *API) replaceBdt(c *call) error {
	body, demand, err := readBdt(c)
	if err != nil {
		return err
	}
	n, err := a.Transfers.Get(c.Context(), c.application, c.PathValue("id"))
	if err != nil {
		return err
	}
	if body.SelectedPolicy != nil && demand.Equal(n.Demand) {
		return c.negotiation(a.Transfers.Choose(c.Context(), c.application, n.ID, *body.SelectedPolicy))
	}
	return c.negotiation(a.Transfers.Replace(c.Context(), c.application, n.ID, demand))
}

func (a *API) selectPolicy(c *call) error {
	var patch t8.BdtPatch
	if err := c.read(&patch); err != nil {
		return err
	}
	return c.negotiation(a.Transfers.Choose(c.Context(), c.application, c.PathValue("id"), patch.SelectedPolicy))
}

func (a *API) deleteBdt(c *call) error {
	if err := a.Transfers.Delete(c.Context(), c.application, c.PathValue("id")); err != nil {
		return err
	}
	return c.noContent()
}

// negotiation answers with a negotiation, if there is one.
func (c *call) negotiation(n bdt.Negotiation, err error) error {
	if err != nil {
		return err
	}
	return c.ok(bdtOf(c, n))
}

var bdtRefusals = []refusal{
	{http.StatusForbidden, "NO_CAPACITY", "no window inside the one desired can carry the volume", []error{bdt.ErrNothingFits}},
	{http.StatusForbidden, "OFFER_EXPIRED", "the network no longer holds these policies; PUT the subscription without selectedPolicy for new ones", []error{bdt.ErrLapsed}},
	{http.StatusForbidden, "POLICY_ALREADY_SELECTED", "another policy is booked, and the network does not change it", []error{bdt.ErrBooked}},
	{http.StatusServiceUnavailable, "SELECTION_PENDING", "the network has yet to confirm a selection; repeat that selection to learn the outcome", []error{bdt.ErrUndecided}},
	{http.StatusForbidden, "NOT_AUTHORIZED", "the network does not allow this application the transfer", []error{diameter.ErrAuthorizationRejected}},
}

var bdtAttributes = map[bdt.Part]string{
	bdt.PartProvider: "scsAsId",
	bdt.PartVolume:   "/volumePerUE",
	bdt.PartDevices:  "/numberOfUEs",
	bdt.PartWindow:   "/desiredTimeWindow",
	bdt.PartPlaces:   "/locationArea",
	bdt.PartPolicy:   "/selectedPolicy",
}

func bdtProblem(err error) error {
	if fault, ok := errors.AsType[*bdt.InvalidError](err); ok {
		return invalid(bdtAttributes[fault.Part], fault.Reason)
	}
	if errors.Is(err, bdt.ErrNotFound) {
		return notFound("subscription")
	}
	if p := refusalOf(bdtRefusals, err); p != nil {
		return p
	}
	return err
}
