package monitoring

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/census"
	"github.com/troupe-nf/troupe/procedures/internal/charging"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// IWKSCEFConfig is what a visited network allows the SCEFs of others. The zero
// value allows every event to every SCEF. Its functions must not block.
type IWKSCEFConfig struct {
	// SCEFs says which SCEFs may monitor roamers, and by which events.
	SCEFs Grant
	// Chargeable reports whether a party, which may be empty, can be charged for an SCEF's events.
	Chargeable func(scef diameter.Identity, party string) bool
	// Normalise may change each report before it leaves the network, and does
	// the same to it each time. [Coarsen] makes one.
	Normalise func(*tgpp.MonitoringEventReport)
	// MaxEvents is about how many events are stored. One more is refused with
	// 5012, and its serving node tries again. The default is 1,000,000.
	MaxEvents int
}

type iwkscef struct {
	node   *transport.Node
	ledger *roaming.Ledger
	config IWKSCEFConfig
	events actor.Kind[iwkEvent]
	room   *census.Census
}

// AddIWKSCEF has a node authorise the events of roamers, and forward and charge for their reports.
func AddIWKSCEF(node *transport.Node, ledger *roaming.Ledger, config IWKSCEFConfig) {
	w := &iwkscef{node: node, ledger: ledger, config: config}
	w.defineEvent()
	w.room = census.New(node.System(), w.events, cmp.Or(config.MaxEvents, 1_000_000))
	node.Support(t6a.Application, t6a.FeatureMONTE)
	// A configuration is consumed here, and never forwarded (5.4.1).
	transport.Dispatch(node, func(in *transport.Incoming[*t6a.CIR]) {
		if err := w.authorise(in.Request); err != nil {
			in.Settle(err)
			return
		}
		inOrder(w.plan(in.Request), func(errs []error) { answerConfiguration(in, errs) })
	})
	transport.Proxy(node, func(in *transport.Incoming[*t6a.RIR]) { w.admit(in, nil) })
}

// authorise is the two checks of 5.4.2.
func (w *iwkscef) authorise(req *t6a.CIR) error {
	for _, avp := range req.MonitoringEventConfiguration {
		if !avp.SCEFReferenceID.Set {
			continue
		}
		if w.config.SCEFs.to(avp.SCEFID)&servingEvents&bitOf(avp.MonitoringType) == 0 {
			return errUnauthorised
		}
		if w.config.Chargeable != nil && !w.config.Chargeable(avp.SCEFID, avp.ChargedParty) {
			return errUnauthorised
		}
	}
	return nil
}

// plan has a step for each deletion and each configuration, in the order of [references].
func (w *iwkscef) plan(req *t6a.CIR) (steps []step) {
	for ref := range references(req.MonitoringEventConfiguration) {
		event := w.events.At(eventID(ref.avp.SCEFID, ref.id))
		if ref.deletes {
			steps = append(steps, asking(event, iwkDelete{from: req.OriginHost}))
			continue
		}
		q := iwkConfigure{config: configurationOf(ref.avp), request: req}
		steps = append(steps, asking(event, q))
	}
	return steps
}

// answerConfiguration gives each reference its status, and the answer the first failure.
func answerConfiguration(in *transport.Incoming[*t6a.CIR], errs []error) {
	ans := new(t6a.CIA)
	for ref := range references(in.Request.MonitoringEventConfiguration) {
		i := len(ans.MonitoringEventConfigStatus)
		if errors.Is(errs[i], actor.ErrStore) && !ref.deletes {
			errs[i] = errNotStored
		}
		ans.MonitoringEventConfigStatus = append(ans.MonitoringEventConfigStatus, status(ref.avp.SCEFID, ref.id, errs[i]))
	}
	transport.Respond(in, ans, cmp.Or(errs...))
}

// A passage is a report on its way through, and its charge.
type passage struct {
	event       actor.Address
	fingerprint uint64
	record      roaming.Record
}

// admit is 5.2.4. It finds the event of the next report and opens its charge,
// and forwards the request when it has done so for all.
func (w *iwkscef) admit(in *transport.Incoming[*t6a.RIR], admitted []passage) {
	req, place := in.Request, len(admitted)
	if place == len(req.MonitoringEventReport) {
		in.Forward(func(ans diameter.Answer) { w.passed(admitted, ans.(*t6a.RIA)) }, transport.Within(charging.AnswerTime))
		return
	}
	refuse := func(err error) {
		for _, p := range admitted {
			w.ledger.Close(p.record, err)
		}
		in.Settle(err)
	}
	report := &req.MonitoringEventReport[place]
	scef := cmp.Or(report.SCEFID, req.DestinationHost)
	if granted := w.config.SCEFs.to(scef); granted == 0 || report.MonitoringType.Set && allEvents&^granted&bitOf(report.MonitoringType.Value) != 0 {
		refuse(errUnauthorised)
		return
	}
	p := passage{event: w.events.At(eventID(scef, report.SCEFReferenceID)), fingerprint: fingerprint(req.SessionID, place, report)}
	w.normalise(report)
	actor.Post(p.event, iwkLookUp{}, func(e iwkEvent, err error) {
		if err != nil {
			refuse(err)
			return
		}
		// The report of an event that was never configured here is charged to no party.
		e.Config.SCEF.Host, e.ServingNode = scef, req.OriginHost
		if req.UserIdentifier != nil {
			e.IMSI = req.UserIdentifier.UserName
		}
		p.record = e.record(p.fingerprint, report)
		w.ledger.Open(p.record, charging.AnswerTime, func(err error) {
			if err != nil {
				refuse(err)
				return
			}
			w.admit(in, append(slices.Clip(admitted), p))
		})
	})
}

func (w *iwkscef) passed(passages []passage, ans *t6a.RIA) {
	for _, p := range passages {
		err := reportOutcome(p.record.Reference, ans.MonitoringEventReportStatus, diameter.Err(ans))
		w.ledger.Close(p.record, err)
		p.event.Send(iwkPassed{p.fingerprint, err})
	}
}

func (w *iwkscef) normalise(report *tgpp.MonitoringEventReport) {
	if w.config.Normalise != nil {
		w.config.Normalise(report)
	}
}

func (e *iwkEvent) record(fingerprint uint64, report *tgpp.MonitoringEventReport) roaming.Record {
	r := roaming.Record{
		ID: charging.RecordID(string(e.Config.SCEF.Host.Canonical()), binary.BigEndian.AppendUint64(nil, fingerprint)), Kind: roaming.Report,
		IMSI: e.IMSI, ServingNode: e.ServingNode, SCEF: e.Config.SCEF.Host,
		Reference: report.SCEFReferenceID, ChargedParty: e.Config.ChargedParty,
	}
	if t, known := report.MonitoringType.Get(); known {
		r.MonitoringType = nameOf(t)
	}
	return r
}
