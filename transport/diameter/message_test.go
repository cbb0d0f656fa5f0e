package diameter_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// loop is a Mux and a Caller that hands each request straight to its handler.
type loop map[*diameter.Command]diameter.Handler

func (l loop) Handle(cmd *diameter.Command, h diameter.Handler) { l[cmd] = h }

func (l loop) Call(ctx context.Context, req diameter.Request) (diameter.Answer, error) {
	return l[req.Command()](ctx, req)
}

func TestTypedHandlersAndCalls(t *testing.T) {
	node := loop{}
	s6a.HandleAIR(node, func(context.Context, *s6a.AIR) (*s6a.AIA, error) { return nil, s6a.ErrUserUnknown })
	if ans, err := node.Call(t.Context(), new(s6a.AIR)); ans != nil || !errors.Is(err, s6a.ErrUserUnknown) || errors.Is(err, diameter.ErrAVPUnsupported) {
		t.Errorf("answer %#v, error %v", ans, err)
	}

	asleep := address(new(t6a.TDA))
	asleep.Result, asleep.ErrorMessage = t6a.ErrUserTemporarilyUnreachable, "a\nb"
	t6a.HandleTDR(node, func(context.Context, *t6a.TDR) (*t6a.TDA, error) { return asleep, nil })
	ans, err := t6a.CallTDR(t.Context(), node, new(t6a.TDR))
	carried, _ := diameter.AnswerOf[*t6a.TDA](fmt.Errorf("delivering: %w", err))
	if ans != asleep || carried != asleep || diameter.ResultOf(err) != asleep.Result {
		t.Errorf("answer %v, error %v", ans, err)
	}
	if want := `TDA from "host": DIAMETER_ERROR_USER_TEMPORARILY_UNREACHABLE (experimental 5653): "a\nb"`; err.Error() != want {
		t.Errorf("got %s\nwant %s", err, want)
	}

	node[new(t6a.ODR).Command()] = func(context.Context, diameter.Request) (diameter.Answer, error) { return new(s6a.AIA), nil }
	if ans, err := t6a.CallODR(t.Context(), node, new(t6a.ODR)); ans != nil || err == nil {
		t.Errorf("an answer of the wrong type gave %v, error %v", ans, err)
	}
}

// A handler may return the error of a call that it made itself.
func TestAFaultInAnAnswerIsNotPassedToARequester(t *testing.T) {
	kasme := raw(1450, tgppV, m, []byte("key"))
	decoding := diameter.Decode(aia(0x40, session, success, state, origin, raw(1413, tgppV, m, raw(1414, tgppV, m, kasme, kasme))), new(s6a.AIA))
	_, encoding := encode(new(s6a.AIR))
	for _, err := range []error{decoding, encoding} {
		var ans s6a.ULA
		if ans.Fail(err); ans.Result != diameter.ErrUnableToComply || ans.FailedAVP != nil || ans.ErrorMessage != "" {
			t.Errorf("%v became %+v", err, ans)
		}
	}
}

func TestKeysAreNotPrinted(t *testing.T) {
	key := []byte("KKKKKKKKKKKK")
	info := s6a.AuthenticationInfo{
		EUTRANVector: []s6a.EUTRANVector{{XRES: key, KASME: key}},
		UTRANVector:  []s6a.UTRANVector{{XRES: key, ConfidentialityKey: key, IntegrityKey: key}},
		GERANVector:  []s6a.GERANVector{{SRES: key, Kc: key}},
	}
	var out bytes.Buffer
	for _, v := range []any{&s6a.AIA{AuthenticationInfo: &info}, info, info.EUTRANVector[0].KASME} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%x", "%s", "%q", "%d", "%t"} {
			fmt.Fprintf(&out, verb+"\n", v)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "v", v)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "v", v)
	}
	for _, form := range []string{"KKKK", "75 75", "4b4b4b", "0x4b, 0x4b", base64.StdEncoding.EncodeToString(key)} {
		if i := strings.Index(out.String(), form); i >= 0 {
			t.Errorf("the key shows: %s", out.String()[max(0, i-40):i+len(form)])
		}
	}
	if !strings.Contains(out.String(), "KASME:[secret]") {
		t.Errorf("got %s", &out)
	}
}

func TestMessagesPrintWhatIsPresent(t *testing.T) {
	req := mustDecode(t, air(text(1, "a\nb"), plmn, eutran(raw(1410, tgppV, m, u32(0)), raw(1411, tgppV, m, unhex("0aff")), raw(5, 9, 0))), new(s6a.AIR))
	req.SupportedFeatures = diameter.Features(s6a.FeatureTrace, s6a.FeatureSMSInMME)
	want := `AIR{SessionID:"s;1" OriginHost:"host" OriginRealm:"realm" AuthSessionState:NO_STATE_MAINTAINED ` +
		`SupportedFeatures:[{VendorID:10415 FeatureListID:1 FeatureList:1024} {VendorID:10415 FeatureListID:2 FeatureList:1}] ` +
		`DestinationRealm:"home" UserName:"a\nb" RequestedEUTRANAuthenticationInfo:{NumberOfRequestedVectors:0 ` +
		`ReSynchronizationInfo:0x0aff Extra:[AVP 5 of vendor 9 (0 octets)]} VisitedPLMNID:001-01} <nil>`
	if got := fmt.Sprint(req, (*s6a.AIA)(nil)); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestValuesPrintByName(t *testing.T) {
	got := fmt.Sprintln(tgpp.RATTypeEUTRANNBIoT, tgpp.RATType(1099), s6a.ULRFlagsS6aS6dIndicator|s6a.ULRFlagsSkipSubscriberData|1<<20,
		s6a.ULRFlags(0), diameter.Some(diameter.OCRealmReport), diameter.Opt[int]{}, diameter.ErrTooBusy, diameter.Result{Code: 4999})
	if want := "EUTRAN-NB-IoT 1099 S6a/S6d-Indicator|Skip-Subscriber-Data|0x100000 0x0 REALM_REPORT absent DIAMETER_TOO_BUSY (3004) result 4999\n"; got != want {
		t.Errorf("\n got %swant %s", got, want)
	}
}

func TestIdentitiesIgnoreCase(t *testing.T) {
	id := diameter.Identity("MME1.Example.ORG")
	if !id.Equal("mme1.example.org") || id.Equal("mme2.example.org") || id.Canonical() != "mme1.example.org" {
		t.Errorf("canonical form %s", id.Canonical())
	}
}
