package monitoring

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/charging"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// An admittedReport is a report that may be forwarded, with its open charging record.
type admittedReport struct {
	event       actor.Address
	reference   uint64
	fingerprint uint64
	record      roaming.Record
}

// onRIR applies the roaming policies to a serving node's reports, and forwards them to the SCEF (TS 29.128 5.2.4).
func (w *iwkscef) onRIR(in *transport.Incoming[*t6a.RIR]) { w.admitNext(in, nil) }

// admitNext authorises and normalises the report after those admitted, and opens
// its charging record. When every report is admitted, it forwards the request.
func (w *iwkscef) admitNext(in *transport.Incoming[*t6a.RIR], admitted []admittedReport) {
	req, position := in.Request, len(admitted)
	if position == len(req.MonitoringEventReport) {
		in.Forward(func(ans diameter.Answer) { w.onForwardedRIA(admitted, ans.(*t6a.RIA)) }, transport.Within(charging.AnswerTime))
		return
	}
	refuse := func(err error) {
		for _, r := range admitted {
			w.ledger.Close(r.record, err)
		}
		in.Settle(err)
	}
	report := &req.MonitoringEventReport[position]
	scef := cmp.Or(report.SCEFID, req.DestinationHost)
	if !w.mayReceive(scef, report) {
		refuse(errUnauthorisedEntity)
		return
	}
	reference := referenceOfReport(report)
	next := admittedReport{event: w.events.At(eventID(scef, reference)), reference: reference, fingerprint: fingerprint(req.SessionID, position, report)}
	w.normalise(report)
	actor.Post(next.event, iwkLookUp{}, func(e iwkEvent, err error) {
		if err != nil {
			refuse(err)
			return
		}
		// The event may never have been configured here. Its record then has no charged party.
		e.Config.SCEF.Host, e.ServingNode = scef, req.OriginHost
		if req.UserIdentifier != nil {
			e.IMSI = req.UserIdentifier.UserName
		}
		next.record = e.chargingRecord(next.fingerprint, report)
		w.ledger.Open(next.record, charging.AnswerTime, func(err error) {
			if err != nil {
				refuse(err)
				return
			}
			w.admitNext(in, append(slices.Clip(admitted), next))
		})
	})
}

// mayReceive reports whether an SCEF may have a report. If the report has no
// type, or one that no Grant can name, any grant will do.
func (w *iwkscef) mayReceive(scef diameter.Identity, report *tgpp.MonitoringEventReport) bool {
	granted, needed := w.config.SCEFs.to(scef), allEvents
	if t, given := report.MonitoringType.Get(); given && bitOf(t) != 0 {
		needed = bitOf(t)
	}
	return granted&needed != 0
}

// onForwardedRIA closes each report's charging record with the SCEF's result, and tells its event.
func (w *iwkscef) onForwardedRIA(reports []admittedReport, ans *t6a.RIA) {
	for _, r := range reports {
		err := reportResult(r.reference, ans.MonitoringEventReportStatus, diameter.Err(ans))
		w.ledger.Close(r.record, err)
		r.event.Send(iwkPassed{r.fingerprint, err})
	}
}

func (w *iwkscef) normalise(report *tgpp.MonitoringEventReport) {
	if w.config.Normalise != nil {
		w.config.Normalise(report)
	}
}

// chargingRecord returns the record of a report. A duplicate's has the same id, so it is charged for once.
func (e *iwkEvent) chargingRecord(fingerprint uint64, report *tgpp.MonitoringEventReport) roaming.Record {
	r := roaming.Record{
		ID:           charging.RecordID(string(e.Config.SCEF.Host.Canonical()), binary.BigEndian.AppendUint64(nil, fingerprint)),
		Kind:         roaming.Report,
		IMSI:         e.IMSI,
		ServingNode:  e.ServingNode,
		SCEF:         e.Config.SCEF.Host,
		ChargedParty: e.Config.ChargedParty,
	}
	if reference := referenceOfReport(report); isExtended(reference) {
		r.ReferenceExt = reference
	} else {
		r.Reference = uint32(reference)
	}
	if t, given := report.MonitoringType.Get(); given {
		r.MonitoringType = nameOf(t)
	}
	return r
}
