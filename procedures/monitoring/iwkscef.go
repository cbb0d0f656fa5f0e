package monitoring

import (
	"cmp"
	"errors"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/census"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// IWKSCEFConfig is what a visited network allows the SCEFs of other networks. The
// zero value allows every event to every SCEF. Its functions must not block.
type IWKSCEFConfig struct {
	// SCEFs says which SCEFs may monitor roamers, and by which events.
	SCEFs Grant
	// Chargeable reports whether a party, which may be empty, can be charged for an SCEF's events.
	Chargeable func(scef diameter.Identity, party string) bool
	// Normalise may change each report before it leaves the network. It must make
	// the same change if it is given the same report again. [Coarsen] returns such a function.
	Normalise func(*tgpp.MonitoringEventReport)
	// SCEFRealm may give the realm of an SCEF, for a serving node that sends no SCEF-Realm. The
	// IMSI may be empty. By default the realm is worked out from the SCEF's name or the IMSI.
	SCEFRealm func(scef diameter.Identity, imsi tgpp.IMSI) diameter.Identity
	// MaxEvents is roughly how many events are stored. One more is refused with
	// 3004, and its serving node tries again. The default is 1,000,000.
	MaxEvents int
}

// iwkscef is the IWK-SCEF's end of monitoring.
type iwkscef struct {
	node       *transport.Node
	ledger     *roaming.Ledger
	config     IWKSCEFConfig
	events     actor.Kind[iwkEvent]
	eventLimit *census.Census
	toSCEF     *retry.Sender[iwkEvent]
}

// AddIWKSCEF has a node authorise the events of roamers, and forward and charge for their reports.
func AddIWKSCEF(node *transport.Node, ledger *roaming.Ledger, config IWKSCEFConfig) {
	w := &iwkscef{node: node, ledger: ledger, config: config}
	w.defineEvent()
	w.eventLimit = census.New(node.System(), w.events, cmp.Or(config.MaxEvents, 1_000_000))
	node.Support(t6a.Application, t6a.FeatureMONTE)
	transport.Dispatch(node, w.onCIR) // A CIR is never forwarded (TS 29.128 5.4.1).
	transport.Proxy(node, w.onRIR)
}

// onCIR handles a serving node's configuration of roamers' events, in the order of TS 29.128 5.4.2.
func (w *iwkscef) onCIR(in *transport.Incoming[*t6a.CIR]) {
	req := in.Request
	// 1. The SCEF must be authorised for the service in this network.
	if slices.ContainsFunc(req.MonitoringEventConfiguration, w.hasUnauthorisedSCEF) {
		in.Settle(errUnauthorisedEntity)
		return
	}
	// 2. The chargeable party must be one that this network can charge.
	if slices.ContainsFunc(req.MonitoringEventConfiguration, w.hasUnchargeableParty) {
		in.Settle(errUnauthorisedEntity)
		return
	}
	// Each event then forwards its immediate report and stores its configuration, or is deleted.
	var steps []step
	for op := range operations(req.MonitoringEventConfiguration) {
		event := w.events.At(eventID(op.avp.SCEFID, uint64(op.reference)))
		switch {
		case op.extended.Set:
			steps = append(steps, failStep(op.checkReference()))
		case op.deletes:
			steps = append(steps, askStep(event, iwkDelete{from: req.OriginHost}))
		case !isServingEvent(op.avp.MonitoringType):
			steps = append(steps, failStep(errUnauthorisedEntity))
		default:
			steps = append(steps, askStep(event, iwkConfigure{config: configurationOf(op.avp), request: req}))
		}
	}
	runInOrder(steps, func(errs []error) { sendIWKCIA(in, errs) })
}

// hasUnauthorisedSCEF is false for a mere deletion, which needs no authorisation. A type
// that this node does not support gets a status of its own, if the SCEF has any grant.
func (w *iwkscef) hasUnauthorisedSCEF(avp tgpp.MonitoringEventConfiguration) bool {
	needed := allEvents
	if isServingEvent(avp.MonitoringType) {
		needed = bitOf(avp.MonitoringType)
	}
	return configures(&avp) && w.config.SCEFs.to(avp.SCEFID)&needed == 0
}

func (w *iwkscef) hasUnchargeableParty(avp tgpp.MonitoringEventConfiguration) bool {
	return configures(&avp) && w.config.Chargeable != nil && !w.config.Chargeable(avp.SCEFID, avp.ChargedParty)
}

// sendIWKCIA answers with a status for each operation. The result is the first failure, as
// TS 29.128 5.4.2 has it. But an event that is not supported fails no request that has another.
func sendIWKCIA(in *transport.Incoming[*t6a.CIR], errs []error) {
	ans := new(t6a.CIA)
	var result error
	for op := range operations(in.Request.MonitoringEventConfiguration) {
		err := errs[len(ans.MonitoringEventConfigStatus)]
		switch {
		case errors.Is(err, actor.ErrStore) && !op.deletes:
			err = errNotStored
		case errors.Is(err, actor.ErrStore), errors.Is(err, actor.ErrBusy), errors.Is(err, actor.ErrStopped):
			err = diameter.ErrTooBusy // The status would be 5012, which is taken as final.
		}
		ans.MonitoringEventConfigStatus = append(ans.MonitoringEventConfigStatus, op.status(err))
		if op.deletes || !op.extended.Set && isServingEvent(op.avp.MonitoringType) {
			result = cmp.Or(result, err)
		}
	}
	if !slices.Contains(errs, nil) {
		result = cmp.Or(result, cmp.Or(errs...))
	}
	transport.Respond(in, ans, result)
}
