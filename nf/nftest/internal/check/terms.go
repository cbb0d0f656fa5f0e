package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// terms are the parts of a subscription that every stock serving node must hold just as the HSS
// does. They are worked out here, and not by the HSS's code, so that a fault in that shows.
type terms struct {
	barred       bool
	restrictions s6a.AccessRestrictionData
	apns         []tgpp.APN
	// lines describe all the parts, for comparing and for reporting.
	lines []string
}

// termsOf reads a profile. timers, which may be nil, override those in it.
func termsOf(data *s6a.SubscriptionData, timers *subscription.Timers) *terms {
	t := &terms{
		barred:       data.OperatorDeterminedBarring.Value.Has(s6a.OperatorDeterminedBarringAllPacketServices),
		restrictions: data.AccessRestrictionData.Value,
	}
	add := func(format string, args ...any) { t.lines = append(t.lines, fmt.Sprintf(format, args...)) }
	timers = cmp.Or(timers, new(subscription.Timers))
	add("barred %t, access restrictions %#x", t.barred, uint32(t.restrictions))
	add("MSISDN %q, external identifier %q", data.MSISDN, data.ExternalIdentifier)
	add("charging characteristics %q, APN-OI replacement %q", data.TGPPChargingCharacteristics, data.APNOIReplacement)
	add("periodic timer %v", cmp.Or(timers.Periodic, data.SubscribedPeriodicRAUTAUTimer).Value)
	add("active time %v", cmp.Or(timers.Active, data.ActiveTime).Value)
	if profile := data.APNConfigurationProfile; profile != nil {
		add("%s, default APN %d", bitRates(data.AMBR), profile.ContextIdentifier)
		for _, apn := range profile.APNConfiguration {
			t.apns = append(t.apns, apn.ServiceSelection)
			add("APN %d %q, SCEF %q, %s", apn.ContextIdentifier, apn.ServiceSelection, apn.SCEFID, bitRates(apn.AMBR))
		}
	}
	slices.Sort(t.lines)
	return t
}

func bitRates(ambr *s6a.AMBR) string {
	ambr = cmp.Or(ambr, new(s6a.AMBR))
	return fmt.Sprintf("AMBR %d/%d", ambr.MaxRequestedBandwidthUL, ambr.MaxRequestedBandwidthDL)
}

// allowsMoreThan reports whether a node that holds t gives a service that other has taken away.
func (t *terms) allowsMoreThan(other *terms) bool {
	withdrawn := func(apn tgpp.APN) bool { return !slices.ContainsFunc(other.apns, apn.Equal) }
	return other.barred && !t.barred || other.restrictions&^t.restrictions != 0 || slices.ContainsFunc(t.apns, withdrawn)
}

// without returns the lines of t that other does not have.
func (t *terms) without(other *terms) []string {
	return slices.DeleteFunc(slices.Clone(t.lines), func(line string) bool { return slices.Contains(other.lines, line) })
}
