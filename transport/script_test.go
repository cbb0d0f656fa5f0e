package transport_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/troupe-nf/troupe/transport/simnet"
)

// Scripted peers build and read their bytes here, from the RFC's numbers and without package diameter.

const (
	cmdCER, cmdDWR, cmdDPR, cmdECR = 257, 280, 282, 324
	appS13, appRelay               = 16777252, 0xffffffff
	bitR, bitP, bitE, bitT         = 0x80, 0x40, 0x20, 0x10
	mandatory                      = 0x40
	tgppVendor                     = 10415
)

func u32(v uint32) []byte { return binary.BigEndian.AppendUint32(nil, v) }

func vendorAVP(code, vendor uint32, flags byte, data ...[]byte) []byte {
	body := slices.Concat(data...)
	if vendor != 0 {
		body, flags = append(u32(vendor), body...), flags|0x80
	}
	return slices.Concat(u32(code), u32(uint32(flags)<<24|uint32(8+len(body))), body, make([]byte, -len(body)&3))
}

func avp(code uint32, data ...[]byte) []byte  { return vendorAVP(code, 0, mandatory, data...) }
func text[S ~string](code uint32, s S) []byte { return avp(code, []byte(s)) }
func number(code, v uint32) []byte            { return avp(code, u32(v)) }
func origin(short string) []byte              { return slices.Concat(text(264, name(short)), text(296, realm)) }

type frame []byte

func build(flags byte, code, app, id uint32, avps ...[]byte) frame {
	body := slices.Concat(avps...)
	return slices.Concat(u32(1<<24|uint32(20+len(body))), u32(uint32(flags)<<24|code), u32(app), u32(id), u32(id), body)
}

func (f frame) word(at int) uint32 { return binary.BigEndian.Uint32(f[at:]) }
func (f frame) flags() byte        { return f[4] }
func (f frame) code() uint32       { return f.word(4) & 0xffffff }
func (f frame) hopByHop() uint32   { return f.word(12) }
func (f frame) endToEnd() uint32   { return f.word(16) }

// all returns the data of the outermost AVPs with a code.
func (f frame) all(code uint32) [][]byte { return members(f[20:], code) }

func members(avps frame, code uint32) (found [][]byte) {
	for len(avps) > 0 {
		size, start := int(avps.word(4)&0xffffff), 8+int(avps[4]>>7)*4
		if avps.word(0) == code {
			found = append(found, avps[start:size])
		}
		avps = avps[(size+3)&^3:]
	}
	return found
}

func (f frame) data(code uint32) []byte { return bytes.Join(f.all(code), []byte("|")) }

// result returns the Result-Code, or 0.
func (f frame) result() uint32 {
	if data := f.data(268); len(data) == 4 {
		return frame(data).word(0)
	}
	return 0
}

// answer returns an answer to f.
func (f frame) answer(short string, result uint32, avps ...[]byte) frame {
	flags, head := f.flags()&bitP, slices.Concat(number(268, result), origin(short))
	if result/1000 == 3 {
		flags |= bitE
	}
	if session := f.data(263); len(session) > 0 {
		head = slices.Concat(avp(263, session), number(277, 1), head)
	}
	ans := build(flags, f.code(), f.word(8), 0, head, slices.Concat(avps...))
	copy(ans[12:20], f[12:20])
	return ans
}

var (
	identification = slices.Concat(avp(257, []byte{0, 1, 127, 0, 0, 1}), number(266, 0), vendorAVP(269, 0, 0, []byte("script")))
	speaksS13      = avp(260, number(266, tgppVendor), number(258, appS13))
	terminal       = vendorAVP(1401, tgppVendor, mandatory, vendorAVP(1402, tgppVendor, mandatory, []byte("35209900176148")))
)

func rawCER(short string, avps ...[]byte) frame {
	return build(bitR, cmdCER, 0, 1, origin(short), identification, slices.Concat(avps...))
}

func rawDWR(short string) frame { return build(bitR, cmdDWR, 0, 2, origin(short)) }

func rawDPR(short string, cause uint32) frame {
	return build(bitR, cmdDPR, 0, 3, origin(short), number(273, cause))
}

func envelope(short string) []byte {
	return slices.Concat(text(263, short+";1;2"), number(277, 1), origin(short), text(283, realm))
}

func rawECR(short string, id uint32, avps ...[]byte) frame {
	return build(bitR|bitP, cmdECR, appS13, id, envelope(short), terminal, slices.Concat(avps...))
}

// A script is a connection on which the test is the peer.
type script struct {
	*simnet.Raw
	lab *lab
	t   testing.TB
}

func (l *lab) script(raw *simnet.Raw) *script {
	s := &script{raw, l, l.t}
	l.scripts = append(l.scripts, s)
	return s
}

func (l *lab) dial(short string) *script {
	l.t.Helper()
	raw, err := l.net.Endpoint(l.outside).DialRaw("sim://" + short)
	must(l.t, err)
	return l.script(raw)
}

// connect dials a node and exchanges capabilities as from.
func (l *lab) connect(from, short string, avps ...[]byte) *script {
	l.t.Helper()
	if avps == nil {
		avps = [][]byte{speaksS13}
	}
	s := l.dial(short)
	equal(l.t, "CEA", s.ask(rawCER(from, avps...)).result(), 2001)
	return s
}

// listen returns the list of the connections made to sim://short.
func (l *lab) listen(short string) *[]*script {
	calls := new([]*script)
	_, err := l.net.Endpoint(l.outside).ListenRaw("sim://"+short, func(raw *simnet.Raw) { *calls = append(*calls, l.script(raw)) })
	must(l.t, err)
	return calls
}

func (s *script) send(f []byte) {
	s.Write(f)
	s.lab.Advance(moment)
}

func (s *script) ask(f frame) frame {
	s.t.Helper()
	s.Write(f)
	ans := s.expect(f.code())
	equal(s.t, "R bit", ans.flags()&bitR, 0)
	equal(s.t, "identifiers", string(ans[12:20]), string(f[12:20]))
	return ans
}

func (s *script) expect(code uint32) frame {
	s.t.Helper()
	s.lab.Advance(moment)
	f := frame(s.Read())
	if f == nil {
		s.t.Fatalf("nothing came, want command %d (closed: %v)", code, s.Closed())
	}
	equal(s.t, "command", f.code(), code)
	return f
}

func (s *script) expectNothing() {
	s.t.Helper()
	s.lab.Advance(moment)
	if f := frame(s.Read()); f != nil {
		s.t.Fatalf("command %d came, want nothing", f.code())
	}
}

// answerCER answers a node's CER.
func (s *script) answerCER(as string, avps ...[]byte) {
	s.t.Helper()
	s.send(s.expect(cmdCER).answer(as, 2001, identification, speaksS13, slices.Concat(avps...)))
}
