package main

import (
	"bytes"
	"context"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

var home = tgpp.MustPLMN("001-01")

// A draft is an answer that a test may corrupt before it is sent.
type draft struct {
	*diam.Message
	conn     diam.Conn
	session  string
	vector   aka.EUTRANVector
	omit     uint32
	withhold bool
}

func (d *draft) add(code uint32, data datatype.Type) {
	if code != d.omit {
		d.AddAVP(diam.NewAVP(code, avp.Mbit, 0, data))
	}
}

func (d *draft) send() {
	group := func(code uint32, members ...*diam.AVP) *diam.AVP {
		return diam.NewAVP(code, avp.Mbit|avp.Vbit, diameter.Vendor3GPP, &diam.GroupedAVP{AVP: members})
	}
	sendDPR := func(code uint32, value []byte) *diam.AVP {
		return diam.NewAVP(code, avp.Mbit|avp.Vbit, diameter.Vendor3GPP, datatype.OctetString(value))
	}
	d.InsertAVP(diam.NewAVP(avp.SessionID, avp.Mbit, 0, datatype.UTF8String(d.session)))
	d.add(avp.AuthSessionState, datatype.Enumerated(1))
	d.add(avp.OriginHost, datatype.DiameterIdentity("theirs"))
	d.add(avp.OriginRealm, datatype.DiameterIdentity(proc.Realm))
	if v := &d.vector; d.omit != avp.AuthenticationInfo {
		d.AddAVP(group(avp.AuthenticationInfo, group(avp.EUTRANVector,
			sendDPR(avp.RAND, v.RAND[:]), sendDPR(avp.XRES, v.XRES[:]), sendDPR(avp.AUTN, v.AUTN[:]), sendDPR(avp.KASME, v.KASME[:]))))
	}
	if !d.withhold {
		_, _ = d.WriteTo(d.conn) // the generator's report says what came of it
	}
}

func (d *draft) ask(code uint32) {
	req := &draft{Message: diam.NewRequest(code, 0, dict.Default)}
	req.add(avp.OriginHost, datatype.DiameterIdentity("theirs"))
	req.add(avp.OriginRealm, datatype.DiameterIdentity(proc.Realm))
	_, _ = req.WriteTo(d.conn)
}

// goDiameterHSS runs go-diameter as the HSS of one generated subscriber, and returns the load
// generator's command line. It passes each answer to corrupt, with its number from 1.
func goDiameterHSS(t *testing.T, corrupt func(n int, d *draft), handlers ...func(*sm.StateMachine)) string {
	machine := sm.New(&sm.Settings{OriginHost: "theirs", OriginRealm: proc.Realm, VendorID: diameter.Vendor3GPP, ProductName: "go-diameter"})
	card := aka.NewMilenage(generatedFleet(home, 1).keys(0))
	var count atomic.Int64
	machine.HandleFunc("AIR", func(conn diam.Conn, req *diam.Message) {
		n := count.Add(1)
		d := &draft{Message: req.Answer(diam.Success), conn: conn, session: string(req.AVP[0].Data.(datatype.UTF8String))}
		d.Header.HopByHopID, d.Header.EndToEndID = req.Header.HopByHopID, req.Header.EndToEndID
		d.vector = card.EUTRAN(aka.RAND{byte(n)}, aka.SQN(n<<5), 0, home.Octets())
		corrupt(int(n), d)
		d.send()
	})
	machine.HandleFunc("DPR", func(conn diam.Conn, _ *diam.Message) { conn.Close() })
	for _, handle := range handlers {
		handle(machine)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var server sync.WaitGroup
	server.Go(func() { _ = diam.Serve(listener, machine) }) // it ends with the listener
	t.Cleanup(func() {
		_ = listener.Close()
		server.Wait()
	})
	return "air -devices 1 -verify 1 -to tcp://" + listener.Addr().String()
}

// The fifth answer is the bad one, so that the layout of a good one is known by then.
func TestWrongAnswersAreNotCounted(t *testing.T) {
	card := aka.NewMilenage(generatedFleet(home, 1).keys(0))
	for name, c := range map[string]struct {
		corrupt func(*draft)
		says    string
	}{
		"End-to-End id":   {func(d *draft) { d.Header.EndToEndID++ }, "End-to-End"},
		"command":         {func(d *draft) { d.Header.CommandCode = diam.UpdateLocation }, "grammar"},
		"E bit":           {func(d *draft) { d.Header.CommandFlags |= diam.ErrorFlag }, "grammar"},
		"session's end":   {func(d *draft) { d.session = d.session[:len(d.session)-1] + "x" }, "Session-Id"},
		"session's start": {func(d *draft) { d.session = "x" + d.session[1:] }, "Session-Id"},
		"empty session":   {func(d *draft) { d.session = "" }, "Session-Id"},
		"no Origin-Host":  {func(d *draft) { d.omit = avp.OriginHost }, "Origin-Host"},
		"no vector":       {func(d *draft) { d.omit = avp.AuthenticationInfo }, "E-UTRAN-Vector"},
		"MAC":             {func(d *draft) { d.vector.AUTN[15]++ }, "AUTN"},
		"separation bit":  {func(d *draft) { d.vector.AUTN = card.UTRAN(d.vector.RAND, 5<<5, 0).AUTN }, "AUTN"},
		"XRES":            {func(d *draft) { d.vector.XRES[7]++ }, "XRES"},
		"KASME":           {func(d *draft) { d.vector.KASME[0]++ }, "KASME"},
		"SQN again":       {func(d *draft) { d.vector = card.EUTRAN(d.vector.RAND, 4<<5, 0, home.Octets()) }, "SQN"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := generate(t, 1, goDiameterHSS(t, func(n int, d *draft) {
				if n == 5 {
					c.corrupt(d)
				}
			})+" -rate 1000 -for 10ms")
			if r.Right != 9 || r.Wrong != 1 || r.Results["2001"] != 9 {
				t.Errorf("%+v", r)
			}
			for reason := range r.Faults {
				proc.Contains(t, reason, c.says)
			}
		})
	}
}

func TestLostAndStrayAnswers(t *testing.T) {
	t.Parallel()
	r := generate(t, 1, goDiameterHSS(t, func(n int, d *draft) {
		if d.withhold = n == 3; n == 5 {
			d.Header.HopByHopID += maxSlots
		}
	})+" -rate 1000 -for 10ms -timeout 2s")
	if r.Right != 8 || r.Unanswered != 2 || r.Unmatched != 1 {
		t.Errorf("%+v", r)
	}
}

// With -in-flight 1, the later requests wait in the generator while the server stalls. That
// wait must count as latency.
func TestLatencyIsFromTheIntendedTime(t *testing.T) {
	t.Parallel()
	r := generate(t, 0, goDiameterHSS(t, func(n int, _ *draft) {
		if n == 1 {
			time.Sleep(300 * time.Millisecond)
		}
	})+" -rate 1000 -for 100ms -connections 1 -in-flight 1")
	if r.Right != 100 || r.Latency.P50 < 240 {
		t.Errorf("%+v", r)
	}
}

func TestWatchdogAndDisconnect(t *testing.T) {
	t.Parallel()
	answers := make(chan uint32, 2)
	line := goDiameterHSS(t, func(n int, d *draft) {
		if n == 2 {
			d.ask(diam.DeviceWatchdog)
			d.ask(diam.DisconnectPeer)
		}
	}, func(machine *sm.StateMachine) {
		machine.HandleFunc("DWA", func(_ diam.Conn, m *diam.Message) { answers <- m.Header.CommandCode })
		machine.HandleFunc("DPA", func(_ diam.Conn, m *diam.Message) { answers <- m.Header.CommandCode })
	})
	got := command(t.Context(), line+" -for 1h")
	proc.Contains(t, got.Stderr, "the server parted with a DPR")
	proc.Eventually(t, "a DWA and a DPA", func() bool { return len(answers) == 2 })
}

func TestInterruptAndBrokenLink(t *testing.T) {
	t.Parallel()
	ctx, interrupt := context.WithCancel(t.Context())
	got := command(ctx, goDiameterHSS(t, func(int, *draft) { interrupt() })+" -for 1h -rate 100")
	if got.Status != 0 || !strings.Contains(got.Stdout, "right answers a second") {
		t.Errorf("interrupted: %+v", got)
	}
	got = command(t.Context(), goDiameterHSS(t, func(_ int, d *draft) { d.conn.Close() })+" -for 1h")
	if got.Status != 1 || !strings.Contains(got.Stdout, "unanswered") || !strings.Contains(got.Stderr, "the connection of load1") {
		t.Errorf("cut off: %+v", got)
	}
}

func TestNoAllocationForARequest(t *testing.T) {
	o, err := parse(strings.Fields("air -verify 0 -connections 1 -in-flight 1"))
	if err != nil {
		t.Fatal(err)
	}
	l := newRun(o, generatedFleet(home, 100)).newLink(0)
	if err := l.makeTemplates(proc.Realm); err != nil {
		t.Fatal(err)
	}
	aia := &s6a.AIA{AuthenticationInfo: &s6a.AuthenticationInfo{EUTRANVector: []s6a.EUTRANVector{
		{RAND: make([]byte, 16), XRES: make([]byte, 8), AUTN: make([]byte, 16), KASME: make([]byte, 32)},
	}}}
	aia.SessionID, aia.OriginHost, aia.OriginRealm = l.checker.session+"0123456789", "hss", proc.Realm
	answer, err := diameter.AppendAnswer(nil, aia, diameter.Header{Code: air.command.Code, App: air.command.App.ID})
	if err != nil {
		t.Fatal(err)
	}
	at := bytes.Index(answer, []byte("0123456789"))
	allocations := testing.AllocsPerRun(1000, func() {
		l.out = l.out[:0]
		l.queueDueRequests(0)
		copy(answer[12:20], l.out[12:])
		copy(answer[at:at+len(serial{})], l.out[at:])
		answer[len(answer)-1]++
		l.onAnswer(answer, time.Millisecond)
	})
	if allocations != 0 || l.right != 1001 {
		t.Errorf("%v allocations, %d right, wrong: %v", allocations, l.right, l.wrong)
	}
}
