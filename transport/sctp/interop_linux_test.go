package sctp

import (
	"bytes"
	"fmt"
	"net"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/ishidawataru/sctp"
)

func TestAsAnotherReceiverSeesIt(t *testing.T) {
	needSCTP(t)
	const offered = 4
	loopback := &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: net.IPv4(127, 0, 0, 1)}}}
	l, err := sctp.ListenSCTPExt("sctp4", loopback, sctp.InitMsg{NumOstreams: offered, MaxInstreams: offered})
	must(t, err)
	closeLater(t, l)
	client := withDeadline(t)(Dial(t.Context(), l.Addr().String()))
	theirs, err := l.AcceptSCTP()
	must(t, err)
	closeLater(t, theirs)
	must(t, theirs.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))

	messages := [][]byte{message(request, 0, 257, 0)}
	for n := range uint32(40) {
		messages = append(messages, requestAbout(n, n))
	}
	write(t, client, messages...)
	used := map[uint16]bool{}
	for i, want := range messages {
		got := make([]byte, 1<<16)
		n, info, err := theirs.SCTPRead(got)
		must(t, err)
		if !bytes.Equal(got[:n], want) || info.PPID != 46 || (info.Stream == 0) != (i == 0) {
			t.Fatalf("message %d came as %d bytes, with %+v", i, n, info)
		}
		used[info.Stream] = true
	}
	if len(used) != offered {
		t.Errorf("streams %v were used", used)
	}
}

func TestGoDiameterServer(t *testing.T) {
	needSCTP(t)
	l, err := diam.MultistreamListen("sctp", "127.0.0.1/127.0.0.2:0")
	must(t, err)
	closeLater(t, l)
	client := withDeadline(t)(Dial(t.Context(), fmt.Sprint("127.0.0.1,127.0.0.2:", l.Addr().(*sctp.SCTPAddr).Port)))
	// Not diam.Serve, whose Accept can outlast Close.
	succeed := diam.HandlerFunc(func(c diam.Conn, m *diam.Message) { _, _ = m.Answer(diam.Success).WriteTo(c) })
	accepted, err := l.Accept()
	must(t, err)
	theirs, err := diam.NewConn(accepted, "", succeed, dict.Default)
	must(t, err)
	defer theirs.Close()

	const count = 50
	for id := range uint32(count) {
		write(t, client, requestAbout(id, id+1, filler(int(id)*400)))
	}
	answered := map[uint32]bool{}
	for range count {
		h, _ := read(t, client)
		answered[h.HopByHop] = true
	}
	if len(answered) != count {
		t.Errorf("%d requests were answered", len(answered))
	}
}

func TestGoDiameterClient(t *testing.T) {
	l := listenOn(t, "127.0.0.1:0")
	answers := make(chan *diam.Message, 1)
	theirs, err := diam.DialNetwork("sctp", l.Addr().String(), diam.HandlerFunc(func(_ diam.Conn, m *diam.Message) { answers <- m }), nil)
	must(t, err)
	defer theirs.Close()
	server := withDeadline(t)(l.Accept())
	for stream := range uint(streamCount) {
		m := diam.NewRequest(316, s6a, dict.Default)
		_, err := m.NewAVP(avp.Class, avp.Mbit, 0, datatype.OctetString(filler(2000*int(stream)).Data))
		must(t, err)
		_, err = m.WriteToStream(theirs, stream)
		must(t, err)
		h, _ := read(t, server)
		write(t, server, message(answer, s6a, 316, h.HopByHop, session(h.HopByHop)))
		if got := <-answers; got.Header.HopByHopID != m.Header.HopByHopID {
			t.Errorf("stream %d: got %v", stream, got.Header)
		}
	}
}
