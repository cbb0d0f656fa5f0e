package actor

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fxamacker/cbor/v2"
)

// The store holds four sorts of key. A field is a uvarint length and that many bytes.
//
//	format                                  the format version, in decimal
//	f/ root / key                           a family's record
//	d/ instant(8) root / key                when a family must next be in memory
//	i/ kind / index / field(value) field(key) id
//
// A record is the format version in one byte, the instant of its d/ key in
// eight, and a field for each member:
//
//	field(kind) field(id) field(behaviour)
//	field( (field(name) instant(8))... )    deadlines
//	field( (field(index) field(value))... ) index entries
//	state, in CBOR
const formatVersion = 1

const (
	formatKey    = "format"
	familyPrefix = "f/"
	wakePrefix   = "d/"
	indexPrefix  = "i/"
)

var errDamaged = errors.New("damaged record")

func (k *kind) familyKey(key string) string { return familyPrefix + k.name + "/" + key }

func wakeKey(at instant, family string) string {
	return string(append(appendInstant([]byte(wakePrefix), at), family...))
}

// prefixEnd returns the first key after all that begin with prefix.
func prefixEnd(prefix string) string {
	end := []byte(prefix)
	for end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	end[len(end)-1]++
	return string(end)
}

// codec encodes states, the same state always to the same bytes.
type codec struct {
	enc cbor.UserBufferEncMode
	dec cbor.DecMode
}

func newCodec() codec {
	enc, encErr := cbor.EncOptions{Sort: cbor.SortCoreDeterministic, Time: cbor.TimeRFC3339Nano}.UserBufferEncMode()
	// Whatever could be written must be readable.
	dec, decErr := cbor.DecOptions{
		UTF8: cbor.UTF8DecodeInvalid, MaxNestedLevels: 1024, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32,
	}.DecMode()
	if err := errors.Join(encErr, decErr); err != nil {
		panic(err)
	}
	return codec{enc, dec}
}

// A member is the parts of an encoded cell.
type member struct{ kind, id, behaviour, deadlines, indexes, state []byte }

func parseMember(b []byte) (member, error) {
	r := reader{rest: b}
	m := member{kind: r.field(), id: r.field(), behaviour: r.field(), deadlines: r.field(), indexes: r.field()}
	m.state = r.rest
	return m, r.err
}

// save encodes an actor after its turn, and notes the change if there is one.
func (s *shard) save(c *cell, promisedUnchanged bool) {
	if c.kind.transient {
		return
	}
	encoded := s.encode(c)
	if promisedUnchanged && !bytes.Equal(encoded, c.saved) {
		panic("the turn called Unchanged, and changed what is stored")
	}
	c.store(encoded)
}

// encode returns an actor's part of its family's record, in the shard's own buffer.
func (s *shard) encode(c *cell) []byte {
	s.encoded.Reset()
	if err := s.system.codec.enc.MarshalToBuffer(c.state, &s.encoded); err != nil {
		panic(fmt.Errorf("state cannot be stored: %w", err))
	}
	part := s.part[:0]
	for _, t := range c.timers {
		if t.stored {
			part = appendInstant(appendField(part, t.name), t.at)
		}
	}
	if c.behaviour == 0 && len(part) == 0 && bytes.Equal(s.encoded.Bytes(), c.kind.blank) {
		return nil
	}
	b := appendField(appendField(appendField(s.member[:0], c.kind.name), c.id), c.current().name)
	b, part = appendField(b, part), part[:0]
	for _, index := range c.kind.indexes {
		if value := index.value(c.state); value != "" {
			part = appendField(appendField(part, index.name), value)
		}
	}
	s.member, s.part = append(appendField(b, part), s.encoded.Bytes()...), part
	return s.member
}

// store makes encoded, which it copies, the actor's part of the next write.
func (c *cell) store(encoded []byte) {
	if bytes.Equal(encoded, c.saved) {
		return
	}
	u := c.family.changed()
	u.readOnly = false
	// Both were made or checked before; nil has no entries.
	before, _ := parseMember(c.saved)
	after, _ := parseMember(encoded)
	if !bytes.Equal(before.indexes, after.indexes) {
		u.indexes = c.appendIndexChanges(u.indexes, before.indexes, true)
		u.indexes = c.appendIndexChanges(u.indexes, after.indexes, false)
	}
	c.saved = bytes.Clone(encoded)
}

// restore decodes c.saved into an actor that has just been made or reset.
func (c *cell) restore() error {
	m, err := parseMember(c.saved)
	if err != nil {
		return err
	}
	i := c.kind.behaviour(Behaviour(m.behaviour))
	if i < 0 {
		return fmt.Errorf("%s has no behaviour %q", c.kind.name, m.behaviour)
	}
	c.behaviour = uint16(i)
	r := reader{rest: m.deadlines}
	for r.more() {
		c.timers = append(c.timers, timer{name: Timer(r.field()), at: r.instant(), stored: true})
	}
	return errors.Join(r.err, c.kind.system.codec.dec.Unmarshal(m.state, c.state))
}

// record encodes a family, or returns nil if no member exists. The members
// then share its memory, as may the store.
func (f *family) record(wakeAt instant) []byte {
	size := len(f.foreign)
	for _, c := range f.cells {
		if c.saved != nil {
			size += len(c.saved) + binary.MaxVarintLen32
		}
	}
	if size == 0 {
		return nil
	}
	b := appendInstant(append(make([]byte, 0, 9+size), formatVersion), wakeAt)
	for _, c := range f.cells {
		if c.saved != nil {
			b = appendField(b, c.saved)
			c.saved = b[len(b)-len(c.saved):]
		}
	}
	return append(b, f.foreign...)
}

// restore makes a family's members from its record.
func (f *family) restore(record []byte) error {
	f.wakeAt, f.foreign = never, ""
	if record == nil {
		return nil
	}
	if len(record) == 0 || record[0] != formatVersion {
		return errDamaged
	}
	r := reader{rest: record[1:]}
	f.wakeAt = r.instant()
	for r.more() {
		saved := r.field()
		m, err := parseMember(saved)
		if err != nil {
			return err
		}
		k := f.root
		if string(m.kind) != k.name {
			i := slices.IndexFunc(k.children, func(child *kind) bool { return child.name == string(m.kind) })
			if i < 0 {
				f.foreign += string(appendField(nil, saved))
				continue
			}
			k = k.children[i]
		}
		c := f.add(k, string(m.id))
		c.saved = saved
		if err := c.restore(); err != nil {
			return err
		}
	}
	return r.err
}

func appendField[T ~string | ~[]byte](b []byte, field T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(field))), field...)
}

func appendInstant(b []byte, at instant) []byte { return binary.BigEndian.AppendUint64(b, uint64(at)) }

// reader takes encoded bytes apart. After an error it returns zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) more() bool { return len(r.rest) > 0 }

func (r *reader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.err = nil, errDamaged
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) field() []byte {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		return r.take(math.MaxUint64)
	}
	r.rest = r.rest[size:]
	return r.take(n)
}

func (r *reader) instant() instant {
	if b := r.take(8); b != nil {
		return instant(binary.BigEndian.Uint64(b))
	}
	return 0
}
