package diameter_test

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

func TestMessagesOctetForOctet(t *testing.T) {
	rest := envelope[len(session):]
	cer := &base.CER{HostIPAddress: []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("::ffff:10.0.0.1")}, ProductName: "p"}
	cer.OriginHost, cer.OriginRealm = "host", "realm"
	clr := address(&s6a.CLR{UserName: "001010000000001", CancellationType: s6a.CancellationTypeSubscriptionWithdrawal})
	clr.DestinationHost = "mme"
	for name, c := range map[string]struct {
		msg  diameter.Message
		want []byte
	}{
		"CER has no session and no P bit": {cer, frameOf(0x80, 257, 0, origin, raw(257, 0, m, unhex("0001 7f000001")),
			raw(257, 0, m, unhex("0002 00000000 00000000 0000ffff 0a000001")), raw(266, 0, m, u32(0)), raw(269, 0, 0, []byte("p")))},
		"nor has DWA": {&base.DWA{AnswerEnvelope: diameter.AnswerEnvelope{Envelope: cer.Envelope}}, frameOf(0, 280, 0, success, origin)},
		"the HSS's requests have the P bit": {clr, frameOf(0xc0, 317, 16777251, session, state, origin, text(293, "mme"), text(283, "home"),
			userName, raw(1420, tgppV, m, u32(2)))},
		"T6a's identifiers follow Session-Id": {
			address(&t6a.ODR{UserIdentifier: tgpp.UserIdentifier{UserName: "001010000000001"}, BearerIdentifier: []byte{5}, NonIPData: []byte{}}),
			frameOf(0xc0, 8388733, 16777346, session, raw(3102, tgppV, m, userName), raw(1020, tgppV, m, []byte{5}), rest, raw(4315, tgppV, m))},
		"Tsp names its application": {address(new(tsp.DAR)), frameOf(0xc0, 8388639, 16777309, session, raw(258, 0, m, u32(16777309)), rest)},
		// Wireshark does not know Nt, so only this shows its numbers.
		"Nt names its application and vendor": {
			address(&nt.BTR{
				CCTotalOctets: diameter.Some[uint64](1 << 32), NumberOfUEs: diameter.Some[uint32](3),
				TimeWindow: &nt.TimeWindow{
					TransferStartTime: time.Date(2036, 2, 7, 6, 28, 15, 0, time.UTC),
					TransferEndTime:   time.Date(2036, 2, 7, 7, 28, 17, 999, time.FixedZone("", 3600)),
				},
			}),
			frameOf(0xc0, 8388723, 16777348, session, raw(260, 0, m, raw(266, 0, m, u32(tgppV)), raw(258, 0, m, u32(16777348))), rest,
				raw(4203, tgppV, m, u32(0)), raw(421, 0, m, u32(1), u32(0)), raw(4209, tgppV, m, u32(3)),
				raw(4204, tgppV, m, raw(4206, tgppV, m, u32(0xffffffff)), raw(4205, tgppV, m, u32(1))))},
	} {
		t.Run(name, func(t *testing.T) { wantOctets(t, mustEncode(t, c.msg), c.want) })
	}
}

func TestASharedGroupFollowsTheApplication(t *testing.T) {
	events := []tgpp.MonitoringEventConfiguration{{
		SCEFID: "scef", SCEFRealm: "realm", MaximumDetectionTime: diameter.Some(time.Hour),
	}}
	common := func(flags byte) []byte {
		return slices.Concat(raw(3125, tgppV, flags, []byte("scef")), raw(3127, tgppV, flags, u32(0)))
	}
	realm := raw(1684, tgppV, 0, []byte("realm"))
	for msg, want := range map[diameter.Message][]byte{
		&s6t.CIR{MonitoringEventConfiguration: events}:                                          raw(3122, tgppV, m, common(m), raw(3131, tgppV, m, u32(3600))),
		&t6a.CIR{MonitoringEventConfiguration: events}:                                          raw(3122, tgppV, m, common(m), realm),
		&s6a.ULA{SubscriptionData: &s6a.SubscriptionData{MonitoringEventConfiguration: events}}: raw(3122, tgppV, 0, common(0), realm),
	} {
		if frame := mustEncode(t, address(msg)); !bytes.HasSuffix(frame, want) {
			t.Errorf("%s:\n got %x\nwant it to end in %x", msg.Command().App.Name, frame, want)
		}
	}
}

func TestSupportedFeatures(t *testing.T) {
	lists := diameter.Features(s6a.FeatureSMSInMME, s6a.FeatureTrace, s6a.FeatureMonitoringEvent, s6a.FeatureNonIPPDNTypeAPNs)
	lists[0].Mandatory = true
	list := func(flags byte, id, bits uint32) []byte {
		return raw(628, tgppV, flags, raw(266, 0, m, u32(tgppV)), raw(629, tgppV, 0, u32(id)), raw(630, tgppV, 0, u32(bits)))
	}
	req, ans := address(&s6a.AIR{UserName: "001010000000001", VisitedPLMNID: tgpp.MustPLMN("001-01")}), address(new(s6a.AIA))
	req.SupportedFeatures, ans.SupportedFeatures = lists, lists
	frame := air(list(m, 2, 0x00280001), list(0, 1, 1<<10), userName, plmn)
	wantOctets(t, mustEncode(t, req), frame)
	wantOctets(t, mustEncode(t, ans), aia(0x40, session, success, state, origin, list(0, 2, 0x00280001), list(0, 1, 1<<10)))

	got := mustDecode(t, frame, new(s6a.AIR)).SupportedFeatures
	// FeatureODBAllAPN is bit 0 too, but of list 1.
	if !got[0].Mandatory || got[1].Mandatory || !s6a.FeatureSMSInMME.In(got) || s6a.FeatureODBAllAPN.In(got) {
		t.Errorf("decoded %+v", got)
	}
}

func TestEncodingRefusesABrokenMessage(t *testing.T) {
	ula := func(data s6a.SubscriptionData) diameter.Message { return address(&s6a.ULA{SubscriptionData: &data}) }
	for want, msg := range map[string]diameter.Message{
		"DIAMETER_MISSING_AVP (5005): Session-Id: missing":       new(s6a.AIR),
		"DIAMETER_MISSING_AVP (5005): Visited-PLMN-Id: missing":  address(&s6a.AIR{UserName: "1"}),
		"DIAMETER_MISSING_AVP (5005): Destination-Host: missing": address(&s6a.CLR{UserName: "1"}),
		"DIAMETER_MISSING_AVP (5005): Subscription-Data/APN-Configuration-Profile/APN-Configuration: missing": ula(
			s6a.SubscriptionData{APNConfigurationProfile: new(s6a.APNConfigurationProfile)}),
		"DIAMETER_INVALID_AVP_VALUE (5004): Subscription-Data/MSISDN: an MSISDN has only digits": ula(s6a.SubscriptionData{MSISDN: "+1"}),
		"DIAMETER_INVALID_AVP_VALUE (5004): Subscription-Data/Active-Time: -1s is out of range": ula(
			s6a.SubscriptionData{ActiveTime: diameter.Some(-time.Second)}),
		"DIAMETER_INVALID_AVP_VALUE (5004): User-Name: not UTF-8": address(&s6a.AIR{UserName: "\xff"}),
		"DIAMETER_INVALID_AVP_VALUE (5004): Last-UE-Activity-Time: 2105-01-01T00:00:00Z is not between 1968 and 2104": address(
			&s6a.IDA{LastUEActivityTime: time.Date(2105, 1, 1, 0, 0, 0, 0, time.UTC)}),
		"DIAMETER_INVALID_MESSAGE_LENGTH (5015): 16777340 octets are more than a header can state": address(
			&t6a.ODR{BearerIdentifier: []byte{5}, NonIPData: make([]byte, 1<<24)}),
	} {
		if _, err := encode(msg); err == nil || err.Error() != want {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestEncodingAppends(t *testing.T) {
	req := mustDecode(t, air(userName, plmn), new(s6a.AIR))
	b, _ := diameter.AppendRequest([]byte("x"), req, 7, 9)
	want := append([]byte("x"), air(userName, plmn)...)
	wantOctets(t, b, want)
	b, err := diameter.AppendRequest(b, new(s6a.AIR), 7, 9)
	if wantOctets(t, b, want); err == nil {
		t.Error("an empty AIR was encoded")
	}
	if _, err := diameter.AppendAnswer(nil, address(new(s6a.ULA)), headerOf(want[1:])); !errors.Is(err, diameter.ErrUnableToComply) {
		t.Errorf("a ULA answers an AIR: %v", err)
	}
}

func TestAnUnknownCommandCanBeRefused(t *testing.T) {
	proxy := raw(284, 0, m, text(280, "agent"), text(33, "state"))
	request := frameOf(0xd0, 999, 4, envelope, raw(5, 99999, m), proxy)
	found, ans := diameter.Salvage(request), address(new(diameter.ErrorAnswer))
	ans.SessionID, ans.ProxyInfo = found.SessionID, found.ProxyInfo
	ans.Fail(diameter.ErrCommandUnsupported)
	frame, err := diameter.AppendAnswer(nil, ans, headerOf(request))
	if err != nil {
		t.Fatal(err)
	}
	wantOctets(t, frame, frameOf(0x60, 999, 4, session, raw(268, 0, m, u32(3001)), origin, proxy))
	if got := mustDecode(t, frame, new(diameter.ErrorAnswer)); got.Result != diameter.ErrCommandUnsupported || !got.ErrorBit {
		t.Errorf("decoded %+v", got)
	}
}
