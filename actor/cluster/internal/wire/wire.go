// Package wire copies Go values between the members of a cluster. Actors' messages
// are ordinary values that were not designed for a network. So, unlike the codecs
// of the standard library, it carries unexported fields, and errors that errors.Is
// and errors.As still recognise.
//
// Fields go by name and are left out when zero, so members of different releases
// understand each other as far as their types agree.
package wire

import (
	"encoding"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"reflect"
	"sync"
)

// maxDepth ends the encoding of a value that contains itself.
const maxDepth = 200

var errDamaged = errors.New("it is damaged, or of another release's type")

// A Codec knows a program's types. Once they are added, any goroutine may use it.
type Codec struct {
	types   map[uint64]reflect.Type // nil for an ID that two types have
	custom  map[reflect.Type]custom
	layouts sync.Map // reflect.Type to *layout
}

type custom struct {
	encode func(reflect.Value) ([]byte, error)
	decode func([]byte, reflect.Value) error
}

// New returns a codec that knows the basic types.
func New() *Codec {
	c := &Codec{types: map[uint64]reflect.Type{}, custom: map[reflect.Type]custom{}}
	c.Add(reflect.TypeOf(func(bool, int, int8, int16, int32, int64, uint, uint16, uint32, uint64, float32, float64, string, []byte) {
	}))
	return c
}

// Define gives a type an encoding of its own.
func Define[T any](c *Codec, encode func(T) []byte, decode func([]byte) (T, error)) {
	c.custom[reflect.TypeFor[T]()] = custom{
		func(v reflect.Value) ([]byte, error) { return encode(v.Interface().(T)), nil },
		func(b []byte, v reflect.Value) (err error) { *v.Addr().Interface().(*T), err = decode(b); return err },
	}
}

// Add registers a type and all the types that it contains. A value in an interface can
// be decoded only if its type is registered.
func (c *Codec) Add(t reflect.Type) { c.add(t, map[reflect.Type]bool{}) }

func (c *Codec) add(t reflect.Type, seen map[reflect.Type]bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	id := c.ID(t)
	if other, taken := c.types[id]; taken && other != t {
		c.types[id] = nil
	} else {
		c.types[id] = t
	}
	if _, opaque := c.custom[t]; opaque {
		return
	}
	switch t.Kind() {
	case reflect.Map:
		c.add(t.Key(), seen)
		c.add(t.Elem(), seen)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		c.add(t.Elem(), seen)
	case reflect.Struct:
		for f := range t.Fields() {
			c.add(f.Type, seen)
		}
	case reflect.Func:
		for in := range t.Ins() {
			c.add(in, seen)
		}
	}
}

// ID returns a number for a type that is the same in every program.
func (c *Codec) ID(t reflect.Type) uint64 { return c.layout(t).id }

// Type returns the known type with this ID, or nil.
func (c *Codec) Type(id uint64) reflect.Type { return c.types[id] }

// A layout is what is worked out once for each type.
type layout struct {
	id     uint64
	custom custom
	names  []string
	fields map[string]int
}

func (c *Codec) layout(t reflect.Type) *layout {
	if l, ok := c.layouts.Load(t); ok {
		return l.(*layout)
	}
	named, hash := t, fnv.New64a()
	if t.Kind() == reflect.Pointer {
		named = t.Elem()
	}
	hash.Write([]byte(named.PkgPath() + " " + t.String()))
	l := &layout{id: hash.Sum64(), custom: c.custom[t], fields: map[string]int{}}
	if t.Kind() == reflect.Struct {
		embeds := false
		for f := range t.Fields() {
			l.fields[f.Name], l.names, embeds = len(l.names), append(l.names, f.Name), embeds || f.Anonymous
		}
		// Methods promoted from an embedded field would encode only that field.
		if l.custom.encode == nil && !embeds && reflect.PointerTo(t).Implements(reflect.TypeFor[binaryCoder]()) {
			l.custom = selfCoding
		}
	}
	c.layouts.Store(t, l)
	return l
}

// A binaryCoder, such as a time or an IP address, is encoded by its own methods,
// because its fields may point to things that exist only in its process.
type binaryCoder interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

var selfCoding = custom{
	func(v reflect.Value) ([]byte, error) { return v.Addr().Interface().(binaryCoder).MarshalBinary() },
	func(b []byte, v reflect.Value) error { return v.Addr().Interface().(binaryCoder).UnmarshalBinary(b) },
}

// field returns a field of an addressable struct, exported or not, to read and to set.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	if f.CanSet() {
		return f
	}
	return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
}

// AppendField appends bytes after their length.
func AppendField[T ~string | ~[]byte](b []byte, field T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(field))), field...)
}

// A Reader takes bytes apart. After an error it returns zeros.
type Reader struct {
	Rest []byte
	Err  error
}

// Number reads what binary.AppendUvarint wrote.
func (r *Reader) Number() uint64 {
	n, size := binary.Uvarint(r.Rest)
	if size <= 0 {
		r.fail(errDamaged)
		return 0
	}
	r.Rest = r.Rest[size:]
	return n
}

// Field reads what [AppendField] wrote, without copying it.
func (r *Reader) Field() []byte { return r.take(r.Number()) }

func (r *Reader) take(n uint64) []byte {
	if n > uint64(len(r.Rest)) {
		r.fail(errDamaged)
		return nil
	}
	taken := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return taken
}

func (r *Reader) fail(err error) {
	if r.Err == nil && err != nil {
		r.Rest, r.Err = nil, err
	}
}
