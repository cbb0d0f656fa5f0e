package monitoring

import (
	"cmp"
	"errors"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// The results that S6t and T6a share, and that statuses carry over S6a.
var (
	errUnauthorised = t6a.ErrUnauthorizedRequestingEntity
	errNotAllowed   = t6a.ErrUnauthorizedService
	errNotStored    = t6a.ErrConfigurationEventStorageNotSuccessful
	errNoEvent      = t6a.ErrConfigurationEventNonExistant
	errNoReference  = t6a.ErrSCEFReferenceIDUnknown
)

// status returns the Monitoring-Event-Config-Status that stands for err, which may be nil.
func status(scef diameter.Identity, reference uint32, err error) tgpp.MonitoringEventConfigStatus {
	return tgpp.MonitoringEventConfigStatus{SCEFID: scef, SCEFReferenceID: reference, ServiceReport: []tgpp.ServiceReport{serviceReport(err)}}
}

func serviceReport(err error) tgpp.ServiceReport {
	r := diameter.ResultOf(err)
	return tgpp.ServiceReport{ServiceResult: &tgpp.ServiceResult{VendorID: unlessZero(r.Vendor), ServiceResultCode: diameter.Some(r.Code)}}
}

// failureOf returns the result in a status, or nil if any node that it speaks for succeeded.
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

// outcome returns what an answer says of the event: its status if there is one, and otherwise err.
func (k *configuration) outcome(statuses []tgpp.MonitoringEventConfigStatus, err error) error {
	for _, s := range statuses {
		if k.is(s.SCEFID, s.SCEFReferenceID) && len(s.ServiceReport) > 0 {
			return failureOf(s)
		}
	}
	return err
}

// is reports whether a status or a report, in which the SCEF-ID is optional, is the event's.
func (k *configuration) is(scef diameter.Identity, reference uint32) bool {
	return reference == k.Reference && (scef == "" || scef.Equal(k.SCEF.Host))
}

// reportOutcome returns what an RIA says of one report. With several in the
// request, its statuses name those that failed (TS 29.336 7.2.2.2).
func reportOutcome(reference uint32, statuses []tgpp.MonitoringEventReportStatus, err error) error {
	for _, s := range statuses {
		if s.SCEFReferenceID != reference {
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
	if len(statuses) > 0 && errors.Is(err, errNoReference) {
		return nil
	}
	return err
}
