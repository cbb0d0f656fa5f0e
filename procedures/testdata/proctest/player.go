package proctest

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A Frame is an encoded message, such as one recorded from another implementation.
type Frame []byte

// Header returns the frame's header.
func (f Frame) Header() diameter.Header { return Must(diameter.ParseHeader(f)) }

// Text returns the value of an outermost AVP that has no vendor.
func (f Frame) Text(code uint32) string {
	a, _ := diameter.Find(f[diameter.HeaderLen:], code, 0)
	return string(a.Data)
}

// Identity is [Frame.Text] for a host or a realm.
func (f Frame) Identity(code uint32) diameter.Identity { return diameter.Identity(f.Text(code)) }

// answering returns a recorded answer with the only changes that make it the answer to req:
// the identifiers in its header, and its Session-Id.
func (f Frame) answering(req Frame) Frame {
	h, asked := f.Header(), req.Header()
	h.HopByHop, h.EndToEnd, h.Length = asked.HopByHop, asked.EndToEnd, diameter.HeaderLen
	ans := h.Append(nil)
	for s := diameter.Scan(f[diameter.HeaderLen:]); s.Next(); {
		if s.Code == diameter.CodeSessionID && s.Vendor == 0 {
			s.Data = []byte(req.Text(diameter.CodeSessionID))
		}
		ans = diameter.AppendAVP(ans, s.AVP)
	}
	return ans
}

// The commands of the base protocol that a [Player] may be given answers for.
const (
	CapabilitiesExchange = 257
	DisconnectPeer       = 282
)

// A Player plays another implementation from its recorded messages. It is no node of
// troupe's: it writes the bytes straight to a connection of one of the lab's nodes.
type Player struct {
	// Host and Realm are the origin of the messages that it has to make up.
	Host, Realm diameter.Identity
	// Answers has its answer to each command, by code. Any other request gets plain success.
	Answers map[uint32]Frame
	// FirstAnswers are given once each, before those in Answers.
	FirstAnswers map[uint32]Frame
	// Makes, if it is set, is asked for the answer to a command that Answers lacks. It may return nil.
	Makes func(req Frame) diameter.Answer

	endpoint *simnet.Endpoint
	conn     *simnet.Raw
	stop     func()
	answered []Frame // the node's answers
}

// NewPlayer returns a Player that has the origin of a recorded message.
func NewPlayer(recorded Frame) *Player {
	return &Player{
		Host: recorded.Identity(diameter.CodeOriginHost), Realm: recorded.Identity(diameter.CodeOriginRealm),
		Answers: map[uint32]Frame{}, FirstAnswers: map[uint32]Frame{}, stop: func() {},
	}
}

// DialledBy starts a core in which a node has the player as a configured peer.
// The player needs an answer for [CapabilitiesExchange].
func (p *Player) DialledBy(t testing.TB, node string, options ...nftest.Option) *Rig {
	const url = "sim://player"
	return p.start(t, append(options, nftest.WithConfig(func(name string, config *nf.Config) {
		if name == node {
			p.stop = Must(config.Diameter.Network.(*simnet.Endpoint).ListenRaw(url, p.serve))
			config.Diameter.Peers = append(config.Diameter.Peers, transport.Peer{Host: p.Host, URL: url})
		}
	})))
}

// Dials starts a core, and connects the player to a node with a CER, which must succeed.
func (p *Player) Dials(t testing.TB, node string, cer Frame, options ...nftest.Option) *Rig {
	t.Helper()
	r := p.start(t, append(options, nftest.WithConfig(func(name string, config *nf.Config) {
		if name == node {
			p.endpoint = config.Diameter.Network.(*simnet.Endpoint)
		}
	})))
	p.serve(Must(p.endpoint.DialRaw(r.Node(node).Addrs()[0])))
	Equal(t, "the result of the CER", Play[diameter.ErrorAnswer](r, p, cer).Result, diameter.Success)
	return r
}

func (p *Player) start(t testing.TB, options []nftest.Option) *Rig {
	r := New(t, options...)
	t.Cleanup(func() {
		p.stop()
		if p.conn != nil {
			p.conn.Close()
		}
	})
	r.Advance(time.Second)
	return r
}

// Closed reports whether the player's connection has ended.
func (p *Player) Closed() bool { return p.conn.Closed() }

func (p *Player) serve(conn *simnet.Raw) {
	p.conn = conn
	conn.OnFrame = func(frame []byte) {
		if f := Frame(frame); f.Header().IsRequest() {
			conn.Write(p.answer(f))
		} else {
			p.answered = append(p.answered, f)
		}
	}
}

func (p *Player) answer(req Frame) Frame {
	code := req.Header().Code
	if recorded, ok := p.FirstAnswers[code]; ok {
		delete(p.FirstAnswers, code)
		return recorded.answering(req)
	}
	if recorded, ok := p.Answers[code]; ok {
		return recorded.answering(req)
	}
	var ans diameter.Answer
	if p.Makes != nil {
		ans = p.Makes(req)
	}
	if ans == nil {
		ans = new(diameter.ErrorAnswer)
	}
	e := ans.Answer()
	e.SessionID, e.OriginHost, e.OriginRealm = req.Text(diameter.CodeSessionID), p.Host, p.Realm
	return Must(diameter.AppendAnswer(nil, ans, req.Header()))
}

// CER makes up a CER for one of 3GPP's applications, for a player that has none on record.
func (p *Player) CER(app *diameter.Application) Frame {
	const codeHostIPAddress, codeVendorID, codeProductName = 257, 266, 269
	cer := diameter.Header{Length: diameter.HeaderLen, Flags: diameter.FlagRequest, Code: CapabilitiesExchange}.Append(nil)
	for _, a := range []diameter.AVP{
		{Code: diameter.CodeOriginHost, Data: []byte(p.Host)},
		{Code: diameter.CodeOriginRealm, Data: []byte(p.Realm)},
		{Code: codeHostIPAddress, Data: []byte{0, 1, 127, 0, 0, 1}},
		{Code: codeVendorID, Data: make([]byte, 4)},
		{Code: codeProductName, Data: []byte("player")},
		{Code: diameter.CodeAuthApplicationID, Data: binary.BigEndian.AppendUint32(nil, uint32(app.ID))},
	} {
		cer = diameter.AppendAVP(cer, a)
	}
	return cer
}

// Play has a player send a request exactly as it was recorded, lets a second pass,
// and returns the answer, which must keep to its grammar.
func Play[T any, A interface {
	*T
	diameter.Answer
}](r AnyRig, p *Player, req Frame) A {
	t := r.rig().T
	t.Helper()
	p.answered = nil
	p.conn.Write(req)
	r.rig().Advance(time.Second)
	i := slices.IndexFunc(p.answered, func(f Frame) bool { return f.Header().HopByHop == req.Header().HopByHop })
	if i < 0 {
		t.Fatal("the request got no answer")
	}
	ans := A(new(T))
	NoError(t, "decoding the answer", diameter.Decode(p.answered[i], ans))
	return ans
}
