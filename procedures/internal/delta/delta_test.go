package delta_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/delta"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

type data = s6a.SubscriptionData

// profile makes one with every member that an HSS sends. choose(n) is from 0 to
// n-1; 0 leaves a member out, if it can be withdrawn.
func profile(choose func(n int) int) *data {
	some := func(add func(id uint32, variant byte)) {
		for id := range uint32(3) {
			if v := choose(3); v > 0 {
				add(id+1, byte(v))
			}
		}
	}
	text := func() string { return []string{"", "1", "2"}[choose(3)] }
	number := func() diameter.Opt[uint32] { n := choose(3); return diameter.Opt[uint32]{Value: uint32(n), Set: n > 0} }
	seconds := func() diameter.Opt[time.Duration] {
		n := number()
		return diameter.Opt[time.Duration]{Value: time.Duration(n.Value) * time.Second, Set: n.Set}
	}
	d := &data{
		SubscriberStatus: diameter.Some(s6a.SubscriberStatusServiceGranted),
		MSISDN:           tgpp.MSISDN(text()), STNSR: tgpp.MSISDN(text()), ExternalIdentifier: tgpp.ExternalID(text()),
		APNOIReplacement: text(), TGPPChargingCharacteristics: text(), UEUsageType: number(),
		SubscribedPeriodicRAUTAUTimer: seconds(), ActiveTime: seconds(), ServiceGapTime: seconds(),
		NetworkAccessMode: diameter.Some(s6a.NetworkAccessMode(choose(2) * 2)), RATFrequencySelectionPriorityID: diameter.Some(uint32(choose(2))),
		AMBR:                          &s6a.AMBR{MaxRequestedBandwidthUL: uint32(choose(2))},
		AdjacentAccessRestrictionData: []s6a.AdjacentAccessRestrictionData{{VisitedPLMNID: tgpp.MustPLMN("999-70"), AccessRestrictionData: s6a.AccessRestrictionData(choose(2))}},
	}
	if n := choose(3); n > 0 {
		d.AccessRestrictionData, d.SubscriptionDataFlags = diameter.Some(s6a.AccessRestrictionData(n)), diameter.Some(s6a.SubscriptionDataFlags(n))
		d.DLBufferingSuggestedPacketCount, d.RoamingRestrictedDueToUnsupportedFeature.Set = diameter.Some(int32(n)), true
		d.TraceData = &s6a.TraceData{TraceReference: []byte{byte(n)}, TraceDepth: s6a.TraceDepth(choose(2))}
	}
	if n := choose(3); n > 0 {
		d.SubscriberStatus.Value, d.OperatorDeterminedBarring = s6a.SubscriberStatusOperatorDeterminedBarring, diameter.Some(s6a.OperatorDeterminedBarring(n))
	}
	if n := choose(3); n > 0 {
		d.SubscriberStatus.Value, d.HPLMNODB = s6a.SubscriberStatusOperatorDeterminedBarring, diameter.Some(s6a.HPLMNODB(n))
	}
	var (
		apns s6a.APNConfigurationProfile
		gprs s6a.GPRSSubscriptionData
		lcs  s6a.LCSInfo
		tele s6a.TeleserviceList
	)
	some(func(id uint32, v byte) {
		apns.APNConfiguration = append(apns.APNConfiguration, s6a.APNConfiguration{ContextIdentifier: id, ServiceSelection: tgpp.APN(fmt.Sprint(id, "-", v))})
		apns.ContextIdentifier = apns.APNConfiguration[choose(len(apns.APNConfiguration))].ContextIdentifier
	})
	some(func(id uint32, v byte) {
		gprs.PDPContext = append(gprs.PDPContext, s6a.PDPContext{ContextIdentifier: id, PDPType: []byte{v}})
	})
	some(func(id uint32, _ byte) { lcs.GMLCNumber = append(lcs.GMLCNumber, tgpp.MSISDN(fmt.Sprint(id))) })
	some(func(id uint32, v byte) {
		lcs.MOLR = append(lcs.MOLR, s6a.MOLR{SSCode: []byte{0xc0 + byte(id)}, SSStatus: []byte{v}})
	})
	some(func(id uint32, _ byte) { tele.TSCode = append(tele.TSCode, []byte{byte(id)}) })
	some(func(id uint32, v byte) {
		d.CallBarringInfo = append(d.CallBarringInfo, s6a.CallBarringInfo{SSCode: []byte{0x90 + byte(id)}, SSStatus: []byte{v}})
	})
	some(func(id uint32, v byte) {
		d.RegionalSubscriptionZoneCode = append(d.RegionalSubscriptionZoneCode, []byte{byte(id), v})
		d.CSGSubscriptionData = append(d.CSGSubscriptionData, s6a.CSGSubscriptionData{CSGID: id + uint32(v)})
		d.IMSIGroupID = append(d.IMSIGroupID, tgpp.IMSIGroupID{GroupServiceID: id + uint32(v)})
		d.PagingTimeWindow = append(d.PagingTimeWindow, s6a.PagingTimeWindow{PagingTimeWindowLength: []byte{v}})
	})
	some(func(id uint32, v byte) {
		d.EDRXCycleLength = append(d.EDRXCycleLength, tgpp.EDRXCycleLength{RATType: tgpp.RATType(1003 + id), EDRXCycleLengthValue: []byte{v}})
		d.AESECommunicationPattern = append(d.AESECommunicationPattern, tgpp.AESECommunicationPattern{SCEFID: "scef", SCEFReferenceID: diameter.Some(id), SCEFReferenceIDExt: diameter.Some(uint64(v))})
	})
	d.Extra = []diameter.AVP{{Code: 1, Vendor: 99999, Data: []byte{byte(choose(2))}}}
	if choose(2) > 0 {
		d.AESECommunicationPattern = append(d.AESECommunicationPattern, tgpp.AESECommunicationPattern{SCEFID: "scef", SCEFReferenceIDExt: diameter.Some[uint64](1<<32 + 1)})
	}
	d.AMSISDN, d.SubscribedARPI = tgpp.MSISDN(text()), diameter.Some(uint32(choose(2)))
	d.EmergencyInfo = &s6a.EmergencyInfo{MIP6AgentInfo: &s6a.MIP6AgentInfo{MIP6HomeLinkPrefix: []byte{byte(choose(2))}}}
	if n := choose(3); n > 0 {
		d.MPSPriority, d.CoreNetworkRestrictions = diameter.Some(s6a.MPSPriority(n)), diameter.Some(s6a.CoreNetworkRestrictions(n))
		d.BroadcastLocationAssistanceDataTypes, d.ProSeSubscriptionData = diameter.Some(uint64(n)<<32), &s6a.ProSeSubscriptionData{ProSePermission: s6a.ProSePermission(n)}
		d.AerialUESubscriptionInformation, d.SubscribedVSRVCC.Set = diameter.Some(s6a.AerialUESubscriptionInformation(2-n)), true
	}
	if choose(2) > 0 {
		d.ICSIndicator, d.VPLMNLIPAAllowed = diameter.Some(s6a.ICSIndicatorTrue), diameter.Some(s6a.VPLMNLIPAAllowedAllowed)
		d.RelayNodeIndicator, d.MDTUserConsent = diameter.Some(s6a.RelayNodeIndicatorRelayNode), diameter.Some(s6a.MDTUserConsentGiven)
		d.IABOperationPermission = diameter.Some(s6a.IABOperationPermissionAllowed)
	}
	if n := choose(3); n > 0 {
		d.V2XSubscriptionData = &s6a.V2XSubscriptionData{V2XPermission: diameter.Some(s6a.V2XPermission(n))}
	}
	if n := choose(3); n > 0 {
		d.V2XSubscriptionDataNR = &s6a.V2XSubscriptionDataNR{V2XPermission: diameter.Some(s6a.V2XPermission(n))}
	}
	apns.ThirdContextIdentifier = diameter.Opt[uint32]{Set: apns.APNConfiguration != nil && choose(2) > 0}
	d.APNConfigurationProfile, d.GPRSSubscriptionData, d.LCSInfo, d.TeleserviceList = unlessZero(apns), unlessZero(gprs), unlessZero(lcs), unlessZero(tele)
	return d
}

func unlessZero[T any](v T) *T {
	if reflect.ValueOf(v).IsZero() {
		return nil
	}
	return &v
}

func full() *data { return profile(func(n int) int { return n - 1 }) }

func clone(d *data) *data {
	copied, _ := diameter.Clone(d)
	return copied
}

// sorted puts the lists that an IDR merges in one order, and drops a V2X subscription that permits nothing.
func sorted(d *data) *data {
	d = clone(d)
	if p := d.APNConfigurationProfile; p != nil {
		slices.SortFunc(p.APNConfiguration, func(a, b s6a.APNConfiguration) int { return cmp.Compare(a.ContextIdentifier, b.ContextIdentifier) })
	}
	if p := d.GPRSSubscriptionData; p != nil {
		slices.SortFunc(p.PDPContext, func(a, b s6a.PDPContext) int { return cmp.Compare(a.ContextIdentifier, b.ContextIdentifier) })
	}
	slices.SortFunc(d.EDRXCycleLength, func(a, b tgpp.EDRXCycleLength) int { return cmp.Compare(a.RATType, b.RATType) })
	slices.SortFunc(d.AESECommunicationPattern, func(a, b tgpp.AESECommunicationPattern) int {
		return cmp.Compare(a.SCEFReferenceID.Value, b.SCEFReferenceID.Value)
	})
	if v := d.V2XSubscriptionData; v != nil && v.V2XPermission.Value == 0 {
		d.V2XSubscriptionData = nil
	}
	if v := d.V2XSubscriptionDataNR; v != nil && v.V2XPermission.Value == 0 {
		d.V2XSubscriptionDataNR = nil
	}
	return d
}

func TestAnyChangeArrivesWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(29, 272))
	for range 1000 {
		node, next := clone(profile(random.IntN)), clone(profile(random.IntN))
		change := delta.Between(clone(node), next)
		for range 1 + random.IntN(2) {
			if idr := change.Insertion(); idr != nil {
				delta.Insert(node, clone(idr))
			}
		}
		for _, dsr := range change.Withdrawals() {
			if p := node.APNConfigurationProfile; dsr.DSRFlags.Has(1<<3) && (dsr.DSRFlags.Has(1<<6) || slices.Contains(dsr.ContextIdentifier, p.ContextIdentifier)) {
				t.Fatalf("a node would refuse %v", dsr)
			}
			delta.Withdraw(node, dsr)
			delta.Withdraw(node, dsr)
		}
		if got, want := fmt.Sprint(sorted(node)), fmt.Sprint(sorted(next)); got != want {
			t.Fatalf("the node has\n%s\nand not\n%s", got, want)
		}
		if none := delta.Between(next, clone(next)); none.Insertion() != nil || len(none.Withdrawals()) > 0 {
			t.Fatalf("%v differs from itself", next)
		}
	}
}

// A node that has refused an IDR may hold the profile before it, or the one that it carried.
func TestWholeChangeArrivesFromEitherProfile(t *testing.T) {
	random := rand.New(rand.NewPCG(50, 12))
	for range 1000 {
		before, refused, next := clone(profile(random.IntN)), clone(profile(random.IntN)), clone(profile(random.IntN))
		after := clone(before)
		if idr := delta.Between(before, refused).Insertion(); idr != nil {
			delta.Insert(after, clone(idr))
		}
		change := delta.Whole(delta.Either(before, refused), next)
		for _, node := range []*data{clone(before), clone(after)} {
			delta.Insert(node, clone(change.Insertion()))
			for _, dsr := range change.Withdrawals() {
				delta.Withdraw(node, dsr)
			}
			if again := delta.Between(node, next).Insertion(); again != nil {
				t.Fatalf("the node still lacks %v", again)
			}
		}
	}
}

func TestEveryMemberHasARule(t *testing.T) {
	node := new(data)
	delta.Insert(node, full())
	v := reflect.ValueOf(node).Elem()
	for i := range v.NumField() {
		if name := v.Type().Field(i).Name; v.Field(i).IsZero() && name != "MonitoringEventConfiguration" {
			t.Errorf("%s was not inserted", name)
		}
	}
}

// The bits are those of TS 29.272 7.3.25.
func TestEachDSRFlag(t *testing.T) {
	for bit, remove := range map[int]func(*data){
		0: func(d *data) { d.RegionalSubscriptionZoneCode = nil },
		1: func(d *data) { d.APNConfigurationProfile = nil },
		2: func(d *data) { d.TGPPChargingCharacteristics = "" },
		3: func(d *data) {
			d.APNConfigurationProfile.APNConfiguration = d.APNConfigurationProfile.APNConfiguration[1:]
		},
		4:  func(d *data) { d.STNSR = "" },
		5:  func(d *data) { d.GPRSSubscriptionData = nil },
		6:  func(d *data) { d.GPRSSubscriptionData.PDPContext = d.GPRSSubscriptionData.PDPContext[1:] },
		7:  func(d *data) { d.RoamingRestrictedDueToUnsupportedFeature.Set = false },
		8:  func(d *data) { d.TraceData = nil },
		9:  func(d *data) { d.CSGSubscriptionData = nil },
		10: func(d *data) { d.APNOIReplacement = "" },
		11: func(d *data) { d.LCSInfo.GMLCNumber = nil },
		12: func(d *data) { d.LCSInfo.MOLR = d.LCSInfo.MOLR[1:] },
		13: func(d *data) {
			d.CallBarringInfo, d.TeleserviceList.TSCode = d.CallBarringInfo[1:], d.TeleserviceList.TSCode[1:]
		},
		14: func(d *data) { d.SubscribedPeriodicRAUTAUTimer.Set, d.SubscribedPeriodicRAUTAUTimer.Value = false, 0 },
		15: func(d *data) { d.SubscribedVSRVCC.Set = false },
		16: func(d *data) { d.AMSISDN = "" },
		17: func(d *data) { d.ProSeSubscriptionData = nil },
		25: func(d *data) { d.V2XSubscriptionData, d.V2XSubscriptionDataNR = nil, nil },
		27: func(d *data) { d.AerialUESubscriptionInformation.Set = false },
		23: func(d *data) { d.MSISDN = "" },
		30: func(d *data) { d.EDRXCycleLength = nil },
	} {
		node, want := full(), full()
		remove(want)
		change := delta.Between(node, want)
		if dsrs := change.Withdrawals(); change.Insertion() != nil || len(dsrs) != 1 || dsrs[0].DSRFlags != 1<<bit {
			t.Errorf("bit %d: the HSS sends %v and %v", bit, change.Insertion(), dsrs)
		}
		delta.Withdraw(node, &s6a.DSR{DSRFlags: 1 << bit, ContextIdentifier: []uint32{1}, TraceReference: []byte{2}, TSCode: [][]byte{{1}}, SSCode: [][]byte{{0xc1}, {0x91}}})
		if fmt.Sprint(node) != fmt.Sprint(want) {
			t.Errorf("bit %d: the node has %v", bit, node)
		}
	}
}

func TestLosingAPermissionRestricts(t *testing.T) {
	for name, lose := range map[string]func(*data){
		"5GC":       func(d *data) { d.CoreNetworkRestrictions.Value |= 4 },
		"MPS":       func(d *data) { d.MPSPriority.Value = 0 },
		"broadcast": func(d *data) { d.BroadcastLocationAssistanceDataTypes.Value = 0 },
		"ProSe":     func(d *data) { d.ProSeSubscriptionData.ProSePermission = 0 },
		"LTE V2X":   func(d *data) { d.V2XSubscriptionData = nil },
		"NR V2X":    func(d *data) { d.V2XSubscriptionDataNR = nil },
		"ICS":       func(d *data) { d.ICSIndicator.Value = 0 },
		"LIPA":      func(d *data) { d.VPLMNLIPAAllowed.Value = 0 },
		"relay":     func(d *data) { d.RelayNodeIndicator.Value = 0 },
		"MDT":       func(d *data) { d.MDTUserConsent.Set = false },
		"IAB":       func(d *data) { d.IABOperationPermission.Set = false },
		"aerial":    func(d *data) { d.AerialUESubscriptionInformation.Value = 1 },
	} {
		less := full()
		lose(less)
		if !delta.Restricts(full(), less) || delta.Restricts(less, full()) {
			t.Errorf("%s: only its loss should restrict", name)
		}
	}
}

func TestCompleteListsReplace(t *testing.T) {
	node := full()
	delta.Insert(node, &data{
		APNConfigurationProfile: &s6a.APNConfigurationProfile{ContextIdentifier: 9, APNConfiguration: []s6a.APNConfiguration{{ContextIdentifier: 9}}},
		GPRSSubscriptionData:    &s6a.GPRSSubscriptionData{PDPContext: []s6a.PDPContext{{ContextIdentifier: 9}}},
		SubscriberStatus:        diameter.Some(s6a.SubscriberStatusServiceGranted),
	})
	if len(node.APNConfigurationProfile.APNConfiguration) != 1 || len(node.GPRSSubscriptionData.PDPContext) != 1 || node.OperatorDeterminedBarring.Set || node.HPLMNODB.Set {
		t.Errorf("the node has %v", node)
	}
}
