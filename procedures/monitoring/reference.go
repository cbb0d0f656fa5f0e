package monitoring

import (
	"iter"
	"math"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// No node here announces the feature "Extended Reference IDs", and every event has a
// reference of 32 bits. A peer may send SCEF-Reference-ID-Ext all the same. An event
// configured with one is refused, and a report or a status is matched by its value.

// referenceOfReport returns the reference that a report is for. With an extended
// one, the SCEF-Reference-ID is there only for the grammar's sake (TS 29.336 8.4.3).
func referenceOfReport(r *tgpp.MonitoringEventReport) uint64 {
	return r.SCEFReferenceIDExt.Or(uint64(r.SCEFReferenceID))
}

// isExtended reports whether a reference is too large to be that of any event.
func isExtended(reference uint64) bool { return reference > math.MaxUint32 }

// is reports whether this is the event with a reference. An empty SCEF-ID matches any.
func (k *configuration) is(scef diameter.Identity, reference uint64) bool {
	return reference == uint64(k.Reference) && (scef == "" || scef.Equal(k.SCEF.Host))
}

func (k *configuration) hasReport(r *tgpp.MonitoringEventReport) bool {
	return k.is(r.SCEFID, referenceOfReport(r))
}

func (k *configuration) hasStatus(s tgpp.MonitoringEventConfigStatus) bool {
	return k.is(s.SCEFID, s.SCEFReferenceIDExt.Or(uint64(s.SCEFReferenceID)))
}

// An operation is one thing that a request asks for: to delete an event, or to configure one.
type operation struct {
	avp       *tgpp.MonitoringEventConfiguration
	reference uint32
	// extended, if set, is the true reference, and the operation must be refused.
	extended diameter.Opt[uint64]
	deletes  bool
}

// operations yields what a request's configurations ask for. Each one's deletions come first.
func operations(avps []tgpp.MonitoringEventConfiguration) iter.Seq[operation] {
	return func(yield func(operation) bool) {
		for i := range avps {
			avp := &avps[i]
			for _, reference := range avp.SCEFReferenceIDForDeletion {
				if !yield(operation{avp: avp, reference: reference, deletes: true}) {
					return
				}
			}
			for _, reference := range avp.SCEFReferenceIDForDeletionExt {
				if !yield(operation{avp: avp, extended: diameter.Some(reference), deletes: true}) {
					return
				}
			}
			if configures(avp) && !yield(operation{avp: avp, reference: avp.SCEFReferenceID.Value, extended: avp.SCEFReferenceIDExt}) {
				return
			}
		}
	}
}

// configures is false for an AVP that only deletes.
func configures(avp *tgpp.MonitoringEventConfiguration) bool {
	return avp.SCEFReferenceID.Set || avp.SCEFReferenceIDExt.Set
}

// checkReference refuses an operation that has an extended reference.
func (op operation) checkReference() error {
	switch {
	case !op.extended.Set:
		return nil
	case op.deletes:
		return errNoSuchEvent
	}
	return diameter.ErrFeatureUnsupported
}

// status returns the operation's Monitoring-Event-Config-Status, which names the event as the request did.
func (op operation) status(err error) tgpp.MonitoringEventConfigStatus {
	status := configStatus(op.avp.SCEFID, op.reference, err)
	status.SCEFReferenceIDExt = op.extended
	return status
}
