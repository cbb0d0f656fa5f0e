package diameter

import (
	"encoding"
	"encoding/binary"
	"math"
	"net/netip"
	"sync"
	"time"
	"unsafe"
)

// Encoder takes the members of a group from generated code, each by the index of its rule. It
// leaves out a zero string, time or address, nil octets, and any member that the message's
// application does not define for the group.
type Encoder struct {
	buf     []byte
	grammar *Grammar // of the group being written
	seen    ruleSet

	appID   AppID
	checked bool // whether grammars are checked, which they are not for a stored group
	depth   int
	count   int
	fault   *GrammarError

	message messageState
}

// Encoders are pooled, because passing one to an interface method moves it to the heap.
var encoders = sync.Pool{New: func() any { return new(Encoder) }}

// release returns e to the pool. It returns the encoded bytes or, after a fault, b unchanged and the fault.
func (e *Encoder) release(b []byte) ([]byte, error) {
	buf, fault := e.buf, e.fault
	*e = Encoder{}
	encoders.Put(e)
	if fault != nil {
		return b, markLocal(fault)
	}
	return buf, nil
}

func (e *Encoder) fail(fault *GrammarError) {
	if fault != nil && e.fault == nil {
		e.fault = fault
	}
}

func (e *Encoder) refuse(index int, reason string) {
	r := &e.grammar.Rules[index]
	e.fail(faultIn(ErrInvalidAVPValue, r.Name, r.example(), reason))
}

// begin returns the buffer with the header of a member added, or nil if the
// member is to be left out.
func (e *Encoder) begin(index, size int) []byte {
	r := &e.grammar.Rules[index]
	if !r.allowed(e.appID) {
		return nil
	}
	e.seen.add(index)
	e.count++
	return appendAVPHeader(e.buf, r.Code, r.Vendor, r.flags(e.appID), size)
}

// end completes the AVP that began at start, whose size was not known then.
func (e *Encoder) end(start int) {
	putLength(e.buf[start+5:], len(e.buf)-start)
	e.buf = appendPadding(e.buf, len(e.buf)-start)
}

// Uint32 writes an Unsigned32, or the bits of an Integer32, Enumerated or Float32.
func (e *Encoder) Uint32(index int, v uint32) {
	if b := e.begin(index, 4); b != nil {
		e.buf = binary.BigEndian.AppendUint32(b, v)
	}
}

// Uint64 writes an Unsigned64, or the bits of an Integer64 or Float64.
func (e *Encoder) Uint64(index int, v uint64) {
	if b := e.begin(index, 8); b != nil {
		e.buf = binary.BigEndian.AppendUint64(b, v)
	}
}

// Octets writes an OctetString.
func (e *Encoder) Octets(index int, v []byte) {
	if v != nil {
		e.octets(index, v)
	}
}

func (e *Encoder) octets(index int, v []byte) {
	if b := e.begin(index, len(v)); b != nil {
		e.buf = appendPadding(append(b, v...), len(v))
	}
}

// Text writes a UTF8String or a DiameterIdentity.
func (e *Encoder) Text(index int, v string) {
	if v != "" {
		e.text(index, v)
	}
}

func (e *Encoder) text(index int, v string) {
	if !isText(unsafe.Slice(unsafe.StringData(v), len(v))) {
		e.refuse(index, "not UTF-8")
	}
	if b := e.begin(index, len(v)); b != nil {
		e.buf = appendPadding(append(b, v...), len(v))
	}
}

// Time writes a Time, dropping any fraction of a second.
func (e *Encoder) Time(index int, v time.Time) {
	if v.IsZero() {
		return
	}
	if s := v.Unix(); s < earliestTime || s > latestTime {
		e.refuse(index, v.UTC().Format(time.RFC3339)+" is not between 1968 and 2104")
	}
	e.Uint32(index, uint32(v.Unix()+secondsFrom1900To1970))
}

// Duration writes an Unsigned32 that counts the given unit, dropping any fraction of it.
func (e *Encoder) Duration(index int, v, unit time.Duration) {
	if v < 0 || v/unit > math.MaxUint32 {
		e.refuse(index, v.String()+" is out of range")
	}
	e.Uint32(index, uint32(v/unit))
}

// Address writes an IP address.
func (e *Encoder) Address(index int, v netip.Addr) {
	var b [2 + 16]byte
	switch {
	case v.Is4():
		b[1], *(*[4]byte)(b[2:]) = familyIPv4, v.As4()
		e.octets(index, b[:2+4])
	case v.Is6():
		b[1], *(*[16]byte)(b[2:]) = familyIPv6, v.As16()
		e.octets(index, b[:])
	}
}

// Binary writes an OctetString that has a type of its own. If the value encodes to no octets,
// the AVP is left out.
func (e *Encoder) Binary(index int, v encoding.BinaryAppender) {
	start, seen := len(e.buf), e.seen
	head := e.begin(index, 0)
	if head == nil {
		return
	}
	switch b, err := v.AppendBinary(head); {
	case err != nil:
		e.refuse(index, err.Error())
	case len(b) == len(head):
		e.seen = seen
		e.count--
	default:
		e.buf = b
		e.end(start)
	}
}

// Group writes a grouped AVP.
func (e *Encoder) Group(index int, g Group) {
	if e.depth == MaxDepth {
		e.fail(tooDeep())
	}
	start := len(e.buf)
	b := e.begin(index, 0)
	if b == nil || e.fault != nil {
		return
	}
	grammar, seen := e.grammar, e.seen
	e.buf = b
	e.depth++
	e.members(g)
	e.depth--
	e.grammar, e.seen = grammar, seen
	e.end(start)
	if e.fault != nil {
		r := &grammar.Rules[index]
		e.fault.inside(r.Name, r.example())
	}
}

func (e *Encoder) members(g Group) {
	start := len(e.buf)
	e.grammar, e.seen = g.Grammar(), ruleSet{}
	g.EncodeAVPs(e)
	if e.checked {
		e.fail(e.grammar.check(&e.seen, e.buf[start:], e.appID))
	}
}

// Extra writes the AVPs of a group that no field holds. It comes last, so that a
// field which has been set since decoding replaces the AVP kept in its place.
func (e *Encoder) Extra(avps []AVP) {
	for _, a := range avps {
		index := e.grammar.index(a.key(), e.appID)
		if a.Flags &^= flagExtra; !e.checked && index != unlisted && e.grammar.Rules[index].NotIn != nil {
			a.Flags, index = a.Flags|flagExtra, unlisted
		}
		e.extra(&a, e.grammar, &e.seen, index)
	}
}

func (e *Encoder) extra(a *AVP, g *Grammar, seen *ruleSet, index int) {
	if index != unlisted {
		if g.Rules[index].Max == 1 && seen.has(index) {
			return
		}
		seen.add(index)
	}
	e.count++
	e.buf = a.Append(e.buf)
}
