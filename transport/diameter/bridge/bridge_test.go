package bridge_test

import (
	"errors"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/bridge"
	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// foreignAIR is built as go-diameter's users do it, with that library's own codes and dictionary.
func foreignAIR() *diam.Message {
	m := diam.NewRequest(diam.AuthenticationInformation, diam.TGPP_S6A_APP_ID, dict.Default)
	m.AddAVP(diam.NewAVP(avp.SessionID, avp.Mbit, 0, datatype.UTF8String("mme;1")))
	m.AddAVP(diam.NewAVP(avp.OriginHost, avp.Mbit, 0, datatype.DiameterIdentity("mme.example.org")))
	m.AddAVP(diam.NewAVP(avp.OriginRealm, avp.Mbit, 0, datatype.DiameterIdentity("example.org")))
	m.AddAVP(diam.NewAVP(avp.DestinationRealm, avp.Mbit, 0, datatype.DiameterIdentity("example.org")))
	m.AddAVP(diam.NewAVP(avp.AuthSessionState, avp.Mbit, 0, datatype.Enumerated(1)))
	m.AddAVP(diam.NewAVP(avp.UserName, avp.Mbit, 0, datatype.UTF8String("001010000000001")))
	m.AddAVP(diam.NewAVP(avp.VisitedPLMNID, avp.Mbit, 10415, datatype.OctetString("\x00\xf1\x10")))
	return m
}

func TestServeAGoDiameterRequest(t *testing.T) {
	request := foreignAIR()
	var air s6a.AIR
	if err := bridge.Decode(request, &air); err != nil {
		t.Fatal(err)
	}
	if air.UserName != "001010000000001" || air.VisitedPLMNID != tgpp.MustPLMN("001-01") {
		t.Errorf("decoded %+v", air)
	}

	aia := air.NewAnswer()
	aia.SessionID, aia.OriginHost, aia.OriginRealm = air.SessionID, "hss.example.org", "example.org"
	aia.Fail(s6a.ErrUserUnknown)
	answer, err := bridge.Answer(request, aia)
	if err != nil {
		t.Fatal(err)
	}
	code, err := answer.FindAVP(avp.ExperimentalResultCode, 0)
	if err != nil || code.Data != datatype.Unsigned32(5001) || answer.Header.HopByHopID != request.Header.HopByHopID {
		t.Errorf("answer %v, error %v", answer, err)
	}
}

func TestDecodeChecksAnEditedMessage(t *testing.T) {
	request := foreignAIR()
	request.AVP = request.AVP[:len(request.AVP)-1]
	if err := bridge.Decode(request, new(s6a.AIR)); !errors.Is(err, diameter.ErrMissingAVP) {
		t.Errorf("got %v, want 5005", err)
	}
}

// Users of go-diameter add an application to the dictionaries that they have.
func TestT6aLoadsOnTopOfTheDefaultDictionary(t *testing.T) {
	for _, name := range []string{dictionary.Shared, "t6a.xml"} {
		f, err := dictionary.FS.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(dict.Default.Load(f), f.Close()); err != nil && !loaded() {
			t.Fatal(err)
		}
	}
	odr := &t6a.ODR{BearerIdentifier: []byte{5}, NonIPData: []byte("17 kWh")}
	if _, err := bridge.Request(dict.Default, odr, 1, 2); !errors.Is(err, diameter.ErrMissingAVP) {
		t.Errorf("without an envelope: got %v, want 5005", err)
	}
	odr.SessionID, odr.OriginHost, odr.OriginRealm, odr.DestinationRealm = "mme;1", "mme", "realm", "realm"
	m, err := bridge.Request(dict.Default, odr, 1, 2)
	if err != nil {
		t.Fatal(err)
	}
	if data, err := m.FindAVP("Non-IP-Data", 10415); err != nil || data.Data != datatype.OctetString("17 kWh") {
		t.Errorf("Non-IP-Data is %v, error %v", data, err)
	}
}

// loaded lets the test run more than once, although dict.Default is global.
func loaded() bool {
	_, err := dict.Default.FindCommand(uint32(t6a.Application.ID), 8388733)
	return err == nil
}
