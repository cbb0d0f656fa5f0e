package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	gprsData = `"gprs_subscription_data":{"pdp_context":[{"context_identifier":1,"pdp_type":"f121","qos_subscribed":"010203","service_selection":"legacy"}]}`
	combined = s6a.ULRFlagsNodeTypeIndicator
)

func TestUpdateLocationRefusalsInOrder(t *testing.T) {
	const ratBarred = `"subscription_data":{"access_restriction_data":16}`
	none := diameter.Opt[s6a.ErrorDiagnostic]{}
	for _, c := range []struct {
		name, subscription string
		plain              bool // the node has no features
		want               error
		diagnostic         diameter.Opt[s6a.ErrorDiagnostic]
	}{
		{"no packet data", `{"apn":"","roam_in":[],` + ratBarred + `}`, false, s6a.ErrUnknownEPSSubscription, diameter.Some(s6a.ErrorDiagnosticNoGPRSDataSubscribed)},
		{"only GPRS", `{"apn":"","subscription_data":{` + gprsData + `}}`, false, s6a.ErrUnknownEPSSubscription, diameter.Some(s6a.ErrorDiagnosticGPRSDataSubscribed)},
		{"only Non-IP", `{"apn":"","nidd_apn":"meters"}`, true, s6a.ErrUnknownEPSSubscription, diameter.Some(s6a.ErrorDiagnosticNoGPRSDataSubscribed)},
		{"RAT before roaming", `{"roam_in":[],` + ratBarred + `}`, false, s6a.ErrRATNotAllowed, none},
		{"roaming", `{"roam_in":["262-01"]}`, false, s6a.ErrRoamingNotAllowed, none},
		{"a partner", `{"roam_in":["999-70"]}`, false, nil, none},
		{"another RAT barred", `{"subscription_data":{"access_restriction_data":64}}`, false, nil, none},
		{"barring that it enforces", `{"subscription_data":{"operator_determined_barring":1}}`, false, nil, none},
		{"barring that it cannot", `{"subscription_data":{"operator_determined_barring":1}}`, true, s6a.ErrRoamingNotAllowed, diameter.Some(s6a.ErrorDiagnosticODBAllAPN)},
		{"home access points", `{"subscription_data":{"operator_determined_barring":2}}`, true, s6a.ErrRoamingNotAllowed, diameter.Some(s6a.ErrorDiagnosticODBHPLMNAPN)},
		{"visited access points", `{"subscription_data":{"operator_determined_barring":4}}`, true, s6a.ErrRoamingNotAllowed, diameter.Some(s6a.ErrorDiagnosticODBVPLMNAPN)},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, req := newRig(t), newULR(asMME)
			r.put(c.subscription)
			if req.VisitedPLMNID = otherPLMN; c.plain {
				req.SupportedFeatures = nil
			}
			ans := askHSS(r, "a", req, c.want)
			s6atest.Equal(t, "Error-Diagnostic", ans.ErrorDiagnostic, c.diagnostic)
			s6atest.Equal(t, "registered", r.subscriber().MME != nil, c.want == nil)
			s6atest.Equal(t, "ULA-Flags present", ans.ULAFlags.Set, c.want == nil)
		})
	}
	stranger := newULR(asMME)
	stranger.UserName = "001019999999999"
	askHSS(newRig(t), "a", stranger, s6a.ErrUserUnknown)
}

func TestULAHasWhatTheNodeSupports(t *testing.T) {
	r := newRig(t)
	r.put(`{"external_id":"m@example.org","nidd_apn":"meters","subscription_data":{` + gprsData + `,
		"regional_subscription_zone_code":["0001"], "operator_determined_barring":8, "hplmn_odb":1,
		"trace_data":{"trace_reference":"00f110000001","trace_depth":0,"trace_ne_type_list":"01","trace_event_list":"01","trace_collection_entity":"192.0.2.1"},
		"lcs_info":{"mo_lr":[{"ss_code":"c1","ss_status":"05"}]}, "call_barring_info":[{"ss_code":"92","ss_status":"05"}]}}`)
	type has struct {
		apns                                             int
		externalID, zones, trace, gprs, lcs, sms, barred bool
	}
	plain := newULR(asMME)
	plain.SupportedFeatures = nil
	for name, c := range map[string]struct {
		req  *s6a.ULR
		want has
	}{
		"an MME with no features": {plain, has{apns: 1}},
		"an MME":                  {newULR(asMME), has{2, true, true, true, false, false, false, false}},
		"an SGSN":                 {newULR(0), has{2, true, true, true, false, true, true, true}},
		"a combined node":         {newULR(asMME | combined | s6a.ULRFlagsGPRSSubscriptionDataIndicator), has{2, true, true, true, true, true, true, true}},
	} {
		ans := askHSS(r, "a", c.req, nil)
		d := ans.SubscriptionData
		s6atest.Equal(t, name, has{
			len(d.APNConfigurationProfile.APNConfiguration), d.ExternalIdentifier != "", d.RegionalSubscriptionZoneCode != nil, d.TraceData != nil,
			d.GPRSSubscriptionData != nil, d.LCSInfo != nil, d.TeleserviceList != nil && d.CallBarringInfo != nil,
			d.SubscriberStatus.Value == s6a.SubscriberStatusOperatorDeterminedBarring,
		}, c.want)
		if d.MSISDN != "" || d.AMBR == nil || !d.SubscriberStatus.Set || !ans.ULAFlags.Value.Has(s6a.ULAFlagsSeparationIndication) ||
			d.OperatorDeterminedBarring.Set != c.want.barred || d.HPLMNODB.Set != c.want.barred {
			t.Errorf("%s got %v", name, ans)
		}
	}
	r.put(`{"apn":"","subscription_data":{` + gprsData + `}}`)
	if r.register("b", 0).SubscriptionData.GPRSSubscriptionData == nil {
		t.Error("an SGSN did not get the only packet data that there is")
	}
}

func TestSkipSubscriberData(t *testing.T) {
	r := newRig(t)
	skipped := func(from string) bool {
		return r.register(from, asMME|s6a.ULRFlagsSkipSubscriberData).SubscriptionData == nil
	}
	r.register("a", asMME)
	s6atest.Equal(t, "skipped while in step", skipped("a"), true)
	r.refusal = diameter.ErrUnableToComply
	r.put(`{"apn":"other"}`)
	s6atest.Equal(t, "skipped with a change owed", skipped("a"), false)
	sent := len(r.Messages("IDR"))
	r.Advance(time.Hour)
	r.count("IDR", sent)
	s6atest.Equal(t, "skipped for a new node", skipped("b"), false)
}

func TestCancellationTypes(t *testing.T) {
	const single, initial = s6a.ULRFlagsSingleRegistrationIndication, s6a.ULRFlagsInitialAttachIndicator
	for name, c := range map[string]struct {
		flags s6a.ULRFlags
		want  map[string]s6a.CancellationType
	}{
		"a new MME":           {asMME, map[string]s6a.CancellationType{"a": 0}},
		"a new SGSN":          {0, map[string]s6a.CancellationType{"b": 1}},
		"single registration": {asMME | single, map[string]s6a.CancellationType{"a": 0, "b": 1}},
		"attach at an MME":    {asMME | single | initial, map[string]s6a.CancellationType{"a": 0, "b": 4}},
		"attach at an SGSN":   {initial, map[string]s6a.CancellationType{"a": 4, "b": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.register("a", asMME)
			r.register("b", 0)
			r.register("a", asMME)
			r.register("c", c.flags)
			r.count("CLR", len(c.want))
			for _, m := range r.Messages("CLR") {
				clr, _ := m.Decode()
				if want, ok := c.want[m.To]; !ok || clr.(*s6a.CLR).CancellationType != want {
					t.Errorf("%s got %v", m.To, clr)
				}
			}
		})
	}
}

func TestDeletionCancelsUntilAnswered(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME)
	r.register("b", 0)
	r.refusal = diameter.ErrTooBusy
	r.http("DELETE "+itsPath, "", 204)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { return turn.Actor.Kind() == "cancellation" })
	r.Advance(time.Hour)
	r.Machine("hss").Crash()
	r.refusal = nil
	r.restart()
	r.count("a>hss CLA 2001", 1)
	r.count("b>hss CLA 2001", 1)
	s6atest.Equal(t, "the type", s6atest.Next[*s6a.CLR](t, r.Lab, "CLR").CancellationType, s6a.CancellationTypeSubscriptionWithdrawal)
}

func TestOwedCLRSparesANodeThatRegistersAgain(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME)
	r.refusal = diameter.ErrTooBusy
	r.register("b", asMME)
	r.register("a", asMME)
	r.refusal = nil
	r.Advance(time.Hour)
	r.count("a>hss CLA 2001", 0)
	r.count("b>hss CLA 2001", 1)
}

func TestBarringRoamingCancelsARoamer(t *testing.T) {
	r, req := newRig(t), newULR(asMME)
	req.VisitedPLMNID = otherPLMN
	askHSS(r, "a", req, nil)
	r.register("b", 0)
	r.put(`{"roam_in":[]}`)
	r.count("hss>a CLR", 1)
	r.count("hss>b CLR", 0)
}

func TestPurgeFreezesWhatWasRegistered(t *testing.T) {
	const m, p = s6a.PUAFlagsFreezeMTMSI, s6a.PUAFlagsFreezePTMSI
	r := newRig(t)
	purge := func(from string, parts s6a.PURFlags, want s6a.PUAFlags, mmePurged, sgsnPurged bool) {
		t.Helper()
		ans := askHSS(r, from, &s6a.PUR{UserName: theIMSI, PURFlags: diameter.Opt[s6a.PURFlags]{Value: parts, Set: parts != 0}}, nil)
		if s := r.subscriber(); ans.PUAFlags != diameter.Some(want) || s.MME.Purged != mmePurged || s.SGSN.Purged != sgsnPurged {
			t.Errorf("PUR from %s: %v, %+v, %+v", from, ans.PUAFlags, s.MME, s.SGSN)
		}
	}
	askHSS(r, "a", &s6a.PUR{UserName: "001019999999999"}, s6a.ErrUserUnknown)
	r.register("a", asMME)
	r.register("b", 0)
	purge("c", 0, 0, false, false)
	purge("a", 0, m, true, false)
	purge("b", 0, p, true, true)
	r.put(`{"apn":"other"}`)
	r.count("IDR", 0)

	r.register("c", asMME|combined)
	r.register("c", combined)
	purge("c", s6a.PURFlagsUEPurgedInSGSN, p, false, true)
	purge("c", 0, m|p, true, true)
}

func TestTerminalInformation(t *testing.T) {
	r := newRig(t)
	for _, info := range []tgpp.TerminalInformation{{IMEI: "352099001761481"}, {}, {SoftwareVersion: "07"}, {TGPP2MEID: []byte{1}}, {IMEI: "35209900176148"}} {
		req := newULR(asMME)
		req.TerminalInformation = &info
		askHSS(r, "a", req, nil)
		s6atest.Equal(t, "the IMEI", r.subscriber().IMEI, "35209900176148")
	}
	s6atest.Equal(t, "the version", r.subscriber().SoftwareVersion, "07")
	askHSS(r, "a", &s6a.NOR{UserName: theIMSI, TerminalInformation: &tgpp.TerminalInformation{IMEI: "49015420323751"}}, nil)
	r.http("GET "+itsPath, "", 200, `"imei":"49015420323751"`)
}

func TestPanicInAServiceFailsTheULR(t *testing.T) {
	r := newRig(t)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { _, is := turn.Message.(subscription.Registered); return is })
	askHSS(r, "a", newULR(asMME), diameter.ErrUnableToComply)
	if r.register("a", asMME).SubscriptionData == nil {
		t.Error("the second ULA has no data")
	}
}

// One actor that heard of every ULR would overflow when a fleet attaches.
func TestOnlyANodesFirstULREntersIt(t *testing.T) {
	r, turns := newRig(t), 0
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool {
		if turn.Actor.Kind() == "serving-node" {
			turns++
		}
		return false
	})
	for range 10 {
		r.register("a", asMME)
	}
	s6atest.Equal(t, "the turns of the serving node", turns, 1)
}

func TestULRWithLaterAVPsAndNoMSISDN(t *testing.T) {
	r, req := newRig(t), newULR(asMME|1<<8)
	// UE-SRVCC-Capability, and one of a release to come.
	req.Extra = []diameter.AVP{{Code: 1615, Vendor: diameter.Vendor3GPP, Data: []byte{0, 0, 0, 1}}, {Code: 1999, Vendor: diameter.Vendor3GPP, Data: []byte{1}}}
	s6atest.Equal(t, "the MSISDN", askHSS(r, "a", req, nil).SubscriptionData.MSISDN, "")
}
