package mount_test

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/mount"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestHandler(t *testing.T) {
	mux := diam.NewServeMux()
	mux.HandleFunc("ECR", func(c diam.Conn, m *diam.Message) {
		if user, _ := m.FindAVP(avp.UserName, 0); user == nil {
			return
		}
		ans := m.Answer(diam.Success)
		ans.AddAVP(diam.NewAVP(1445, avp.Mbit|avp.Vbit, 10415, datatype.Enumerated(2)))
		if _, err := ans.WriteTo(c); err != nil {
			t.Error(err)
		}
	})
	var log strings.Builder
	system := actor.NewSystem(actor.Config{World: sim.New(1).NewHost(), Logger: slog.New(slog.NewTextHandler(&log, nil))})
	node, err := transport.NewNode(system, transport.Config{Host: "eir.example.org", Realm: "example.org"})
	if err != nil {
		t.Fatal(err)
	}
	mount.Handler(node, dict.Default, mux, s13.Commands...)
	if err := errors.Join(system.Start(t.Context()), node.Start()); err != nil {
		t.Fatal(err)
	}

	req := &s13.ECR{UserName: "001010000000001", TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}}
	req.DestinationHost, req.SessionID = node.Host(), "a;1"
	ans, err := s13.CallECR(t.Context(), node, req)
	if err != nil || ans.EquipmentStatus.Value != 2 || ans.OriginHost != node.Host() || ans.SessionID != "a;1" {
		t.Errorf("got %v and %v", ans, err)
	}
	req.UserName = ""
	if _, err = s13.CallECR(t.Context(), node, req); !errors.Is(err, diameter.ErrUnableToComply) || !strings.Contains(log.String(), "without writing its ECA") {
		t.Errorf("from a handler that does not answer: %v, and the log has %s", err, &log)
	}
	if err := errors.Join(node.Stop(t.Context()), system.Stop(t.Context())); err != nil {
		t.Error(err)
	}
}

// oneHandler is a Mux that keeps the last handler that it is given.
type oneHandler struct{ serve diameter.Handler }

func (m *oneHandler) Handle(_ *diameter.Command, h diameter.Handler) { m.serve = h }

func TestHandlerGetsARequestThatOmitsItsDestination(t *testing.T) {
	var mux oneHandler
	mount.Handler(&mux, dict.Default, diam.HandlerFunc(func(c diam.Conn, m *diam.Message) {
		if _, err := m.Answer(diam.Success).WriteTo(c); err != nil {
			t.Error(err)
		}
	}), s13.Commands...)
	req := &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}}
	req.SessionID, req.OriginHost, req.OriginRealm = "a;1", "mme.example.org", "example.org"
	if _, err := mux.serve(t.Context(), req); err != nil {
		t.Error(err)
	}
}
