package monitoring

import (
	"cmp"
	"errors"

	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// These results are the same on S6t and T6a, and in the statuses that S6a carries.
var (
	errUnauthorisedEntity  = t6a.ErrUnauthorizedRequestingEntity           // 5510
	errUnauthorisedService = t6a.ErrUnauthorizedService                    // 5511
	errNotStored           = t6a.ErrConfigurationEventStorageNotSuccessful // 5513
	errNoSuchEvent         = t6a.ErrConfigurationEventNonExistant          // 5514
	errUnknownReference    = t6a.ErrSCEFReferenceIDUnknown                 // 5515
)

// configStatus returns the Monitoring-Event-Config-Status that stands for err, which may be nil.
func configStatus(scef diameter.Identity, reference uint32, err error) tgpp.MonitoringEventConfigStatus {
	return tgpp.MonitoringEventConfigStatus{SCEFID: scef, SCEFReferenceID: reference, ServiceReport: []tgpp.ServiceReport{serviceReport(err)}}
}

func serviceReport(err error) tgpp.ServiceReport {
	r := diameter.ResultOf(err)
	return tgpp.ServiceReport{ServiceResult: &tgpp.ServiceResult{VendorID: unlessZero(r.Vendor), ServiceResultCode: diameter.Some(r.Code)}}
}

// failureOf returns the first failure in a status, or nil if any of its nodes succeeded.
func failureOf(s tgpp.MonitoringEventConfigStatus) (err error) {
	for _, report := range s.ServiceReport {
		if report.ServiceResult == nil {
			continue
		}
		r := diameter.Result{Vendor: report.ServiceResult.VendorID.Value, Code: report.ServiceResult.ServiceResultCode.Value}
		if r.OK() {
			return nil
		}
		err = cmp.Or(err, error(r))
	}
	return err
}

// resultIn returns the result in the event's status. If the answer has no status for it, that is err.
func (k *configuration) resultIn(statuses []tgpp.MonitoringEventConfigStatus, err error) error {
	for _, s := range statuses {
		if k.hasStatus(s) && len(s.ServiceReport) > 0 {
			return failureOf(s)
		}
	}
	return err
}

// unknownReferenceStatus returns the status with which an RIA names a report that it refuses.
func unknownReferenceStatus(scef diameter.Identity, report *tgpp.MonitoringEventReport) tgpp.MonitoringEventReportStatus {
	return tgpp.MonitoringEventReportStatus{
		SCEFID: scef, SCEFReferenceID: report.SCEFReferenceID, SCEFReferenceIDExt: report.SCEFReferenceIDExt,
		ExperimentalResultCode: diameter.Some(errUnknownReference.Code),
	}
}

// t6aReportResult is reportResult for the outcome of an RIR on T6a, which may have no answer.
func t6aReportResult(reference uint32, out transport.Outcome[*t6a.RIA]) error {
	if out.Answer == nil {
		return out.Err
	}
	return reportResult(uint64(reference), out.Answer.MonitoringEventReportStatus, out.Err)
}

// reportResult returns the result that an RIA gives one report. If the request
// had several, the answer's statuses name those that failed (TS 29.336 7.2.2.2).
func reportResult(reference uint64, statuses []tgpp.MonitoringEventReportStatus, err error) error {
	for _, s := range statuses {
		if s.SCEFReferenceIDExt.Or(uint64(s.SCEFReferenceID)) != reference {
			continue
		}
		r := diameter.Result{Code: s.ResultCode.Value}
		if code, experimental := s.ExperimentalResultCode.Get(); experimental {
			r = diameter.Result{Vendor: diameter.Vendor3GPP, Code: code}
		}
		if r.OK() {
			return nil
		}
		return r
	}
	if len(statuses) > 0 && errors.Is(err, errUnknownReference) {
		return nil // The unknown reference was another report's.
	}
	return err
}
