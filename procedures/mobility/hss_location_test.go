// Update Location and Purge UE at the HSS (TS 29.272 5.2.1.1.3 and 5.2.1.3.3).

package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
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
		{"only GPRS", `{"apn":"","subscription_data":{` + proctest.GPRSData + `}}`, false, s6a.ErrUnknownEPSSubscription, diameter.Some(s6a.ErrorDiagnosticGPRSDataSubscribed)},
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
			r, req := proctest.NewHSS(t), proctest.NewULR(proctest.AsMME)
			r.Put(c.subscription)
			req.VisitedPLMNID = otherPLMN
			if c.plain {
				req.SupportedFeatures = nil
			}
			ans := proctest.CallHSS(r, "a", req, c.want)
			proctest.Equal(t, "Error-Diagnostic", ans.ErrorDiagnostic, c.diagnostic)
			proctest.Equal(t, "registered", r.Subscriber().MME != nil, c.want == nil)
			proctest.Equal(t, "ULA-Flags present", ans.ULAFlags.Set, c.want == nil)
		})
	}
	stranger := proctest.NewULR(proctest.AsMME)
	stranger.UserName = "001019999999999"
	proctest.CallHSS(proctest.NewHSS(t), "a", stranger, s6a.ErrUserUnknown)
}

func TestULAHasWhatTheNodeSupports(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Put(`{"external_id":"m@example.org","nidd_apn":"meters","subscription_data":{` + proctest.GPRSData + `,
		"regional_subscription_zone_code":["0001"], "operator_determined_barring":8, "hplmn_odb":1,
		"trace_data":{"trace_reference":"00f110000001","trace_depth":0,"trace_ne_type_list":"01","trace_event_list":"01","trace_collection_entity":"192.0.2.1"},
		"lcs_info":{"mo_lr":[{"ss_code":"c1","ss_status":"05"}]}, "call_barring_info":[{"ss_code":"92","ss_status":"05"}]}}`)
	type has struct {
		apns                                             int
		externalID, zones, trace, gprs, lcs, sms, barred bool
	}
	plain := proctest.NewULR(proctest.AsMME)
	plain.SupportedFeatures = nil
	for name, c := range map[string]struct {
		req  *s6a.ULR
		want has
	}{
		"an MME with no features": {plain, has{apns: 1}},
		"an MME":                  {proctest.NewULR(proctest.AsMME), has{2, true, true, true, false, false, false, false}},
		"an SGSN":                 {proctest.NewULR(proctest.AsSGSN), has{2, true, true, true, false, true, true, true}},
		"a combined node":         {proctest.NewULR(proctest.AsMME | proctest.Combined | s6a.ULRFlagsGPRSSubscriptionDataIndicator), has{2, true, true, true, true, true, true, true}},
	} {
		ans := proctest.CallHSS(r, "a", c.req, nil)
		d := ans.SubscriptionData
		proctest.Equal(t, name, has{
			len(d.APNConfigurationProfile.APNConfiguration), d.ExternalIdentifier != "", d.RegionalSubscriptionZoneCode != nil, d.TraceData != nil,
			d.GPRSSubscriptionData != nil, d.LCSInfo != nil, d.TeleserviceList != nil && d.CallBarringInfo != nil,
			d.SubscriberStatus.Value == s6a.SubscriberStatusOperatorDeterminedBarring,
		}, c.want)
		proctest.Equal(t, name+": MSISDN", d.MSISDN, "")
		proctest.Equal(t, name+": AMBR is present", d.AMBR != nil, true)
		proctest.Equal(t, name+": Subscriber-Status is present", d.SubscriberStatus.Set, true)
		proctest.Equal(t, name+": Separation Indication", ans.ULAFlags.Value.Has(s6a.ULAFlagsSeparationIndication), true)
		proctest.Equal(t, name+": Operator-Determined-Barring is present", d.OperatorDeterminedBarring.Set, c.want.barred)
		proctest.Equal(t, name+": HPLMN-ODB is present", d.HPLMNODB.Set, c.want.barred)
	}
	r.Put(`{"apn":"","subscription_data":{` + proctest.GPRSData + `}}`)
	proctest.Equal(t, "an SGSN gets GPRS data if there is no EPS data", r.Register("b", proctest.AsSGSN).SubscriptionData.GPRSSubscriptionData != nil, true)
}

func TestSkipSubscriberData(t *testing.T) {
	r := proctest.NewHSS(t)
	skipped := func(from string) bool {
		return r.Register(from, proctest.AsMME|s6a.ULRFlagsSkipSubscriberData).SubscriptionData == nil
	}
	r.Register("a", proctest.AsMME)
	proctest.Equal(t, "skipped while up to date", skipped("a"), true)
	r.Refusal = diameter.ErrUnableToComply
	r.Put(`{"apn":"other"}`)
	proctest.Equal(t, "skipped with a change pending", skipped("a"), false)
	sent := len(r.Messages("IDR"))
	r.Advance(time.Hour)
	r.WantMessages("IDR", sent)
	proctest.Equal(t, "skipped for a new node", skipped("b"), false)
}

func TestCancellationTypes(t *testing.T) {
	const single, initial = s6a.ULRFlagsSingleRegistrationIndication, s6a.ULRFlagsInitialAttachIndicator
	for name, c := range map[string]struct {
		flags s6a.ULRFlags
		want  map[string]s6a.CancellationType
	}{
		"a new MME":           {proctest.AsMME, map[string]s6a.CancellationType{"a": 0}},
		"a new SGSN":          {0, map[string]s6a.CancellationType{"b": 1}},
		"single registration": {proctest.AsMME | single, map[string]s6a.CancellationType{"a": 0, "b": 1}},
		"attach at an MME":    {proctest.AsMME | single | initial, map[string]s6a.CancellationType{"a": 0, "b": 4}},
		"attach at an SGSN":   {initial, map[string]s6a.CancellationType{"a": 4, "b": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			r := proctest.NewHSS(t)
			r.Register("a", proctest.AsMME)
			r.Register("b", proctest.AsSGSN)
			r.Register("a", proctest.AsMME)
			r.Register("c", c.flags)
			r.WantMessages("CLR", len(c.want))
			got := map[string]s6a.CancellationType{}
			for _, m := range r.Messages("CLR") {
				got[m.To] = proctest.Decode[*s6a.CLR](m).CancellationType
			}
			proctest.Equal(t, "the cancellation at each node", got, c.want)
		})
	}
}

func TestTerminalInformation(t *testing.T) {
	r := proctest.NewHSS(t)
	for _, info := range []tgpp.TerminalInformation{{IMEI: "352099001761481"}, {}, {SoftwareVersion: "07"}, {TGPP2MEID: []byte{1}}, {IMEI: "35209900176148"}} {
		req := proctest.NewULR(proctest.AsMME)
		req.TerminalInformation = &info
		proctest.CallHSS(r, "a", req, nil)
		proctest.Equal(t, "the IMEI", r.Subscriber().IMEI, "35209900176148")
	}
	proctest.Equal(t, "the version", r.Subscriber().SoftwareVersion, "07")
	proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, TerminalInformation: &tgpp.TerminalInformation{IMEI: "49015420323751"}}, nil)
	r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, `"imei":"49015420323751"`)
}

func TestPanicInAServiceFailsTheULR(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { _, is := turn.Message.(subscription.Registered); return is })
	proctest.CallHSS(r, "a", proctest.NewULR(proctest.AsMME), diameter.ErrUnableToComply)
	proctest.Equal(t, "the second ULA has data", r.Register("a", proctest.AsMME).SubscriptionData != nil, true)
}

func TestULRWithLaterAVPsAndNoMSISDN(t *testing.T) {
	r, req := proctest.NewHSS(t), proctest.NewULR(proctest.AsMME|1<<8)
	// These are UE-SRVCC-Capability, and an AVP that no release has yet.
	req.Extra = []diameter.AVP{{Code: 1615, Vendor: diameter.Vendor3GPP, Data: []byte{0, 0, 0, 1}}, {Code: 1999, Vendor: diameter.Vendor3GPP, Data: []byte{1}}}
	proctest.Equal(t, "the MSISDN", proctest.CallHSS(r, "a", req, nil).SubscriptionData.MSISDN, "")
}

func TestPurgeFreezesWhatWasRegistered(t *testing.T) {
	const m, p = s6a.PUAFlagsFreezeMTMSI, s6a.PUAFlagsFreezePTMSI
	r := proctest.NewHSS(t)
	purge := func(from string, parts s6a.PURFlags, want s6a.PUAFlags, mmePurged, sgsnPurged bool) {
		t.Helper()
		ans := proctest.CallHSS(r, from, &s6a.PUR{UserName: proctest.IMSI, PURFlags: diameter.Opt[s6a.PURFlags]{Value: parts, Set: parts != 0}}, nil)
		proctest.Equal(t, "PUA-Flags", ans.PUAFlags, diameter.Some(want))
		proctest.Equal(t, "purged in the MME", r.Subscriber().MME.Purged, mmePurged)
		proctest.Equal(t, "purged in the SGSN", r.Subscriber().SGSN.Purged, sgsnPurged)
	}
	proctest.CallHSS(r, "a", &s6a.PUR{UserName: "001019999999999"}, s6a.ErrUserUnknown)
	r.Register("a", proctest.AsMME)
	r.Register("b", proctest.AsSGSN)
	purge("c", 0, 0, false, false)
	purge("a", 0, m, true, false)
	purge("b", 0, p, true, true)
	r.Put(`{"apn":"other"}`)
	r.WantMessages("IDR", 0)

	r.Register("c", proctest.AsMME|proctest.Combined)
	r.Register("c", proctest.Combined)
	purge("c", s6a.PURFlagsUEPurgedInSGSN, p, false, true)
	purge("c", 0, m|p, true, true)
}
