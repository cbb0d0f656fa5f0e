package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
)

// Append appends the value that pointer points to. It fails for one that holds
// a function, a channel or, in an interface, a type that is not known.
func (c *Codec) Append(b []byte, pointer any) ([]byte, error) {
	e := encoder{Codec: c, b: b}
	e.value(reflect.ValueOf(pointer).Elem(), 0)
	return e.b, e.err
}

type encoder struct {
	*Codec
	b   []byte
	err error
}

func (e *encoder) number(n uint64) { e.b = binary.AppendUvarint(e.b, n) }

// present writes whether a value is nil and, if it is not, how many parts it has.
func (e *encoder) present(v reflect.Value, parts func() int) bool {
	if v.IsNil() {
		e.number(0)
		return false
	}
	e.number(uint64(parts()) + 1)
	return true
}

func none() int { return 0 }

// value encodes an addressable value, in at least one byte.
func (e *encoder) value(v reflect.Value, depth int) {
	depth++
	if depth > maxDepth && e.err == nil {
		e.err = fmt.Errorf("a %s contains itself, or is nested too deeply", v.Type())
	}
	switch kind := v.Kind(); {
	case e.err != nil:
	case kind == reflect.Bool && v.Bool():
		e.number(1)
	case kind == reflect.Bool:
		e.number(0)
	case v.CanInt():
		e.number(uint64(v.Int()))
	case v.CanUint():
		e.number(v.Uint())
	case v.CanFloat():
		e.number(math.Float64bits(v.Float()))
	case kind == reflect.String:
		e.b = AppendField(e.b, v.String())
	case kind == reflect.Array:
		e.number(uint64(v.Len()))
		e.elements(v, depth)
	case kind == reflect.Slice:
		if e.present(v, v.Len) {
			e.elements(v, depth)
		}
	case kind == reflect.Map:
		e.present(v, v.Len)
		for key, value := range v.Seq2() {
			e.value(addressable(key), depth)
			e.value(addressable(value), depth)
		}
	case kind == reflect.Pointer:
		if e.present(v, none) {
			e.value(v.Elem(), depth)
		}
	case kind == reflect.Struct:
		e.fields(v, depth)
	case kind == reflect.Interface:
		if e.present(v, none) {
			e.dynamic(v, depth)
		}
	default:
		e.err = fmt.Errorf("a %s cannot leave its process", v.Type())
	}
}

func addressable(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}

func (e *encoder) elements(v reflect.Value, depth int) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		e.b = append(e.b, v.Bytes()...)
		return
	}
	for i := range v.Len() {
		e.value(v.Index(i), depth)
	}
}

// fields writes a name, a length in four bytes and a value for each, and then an empty name.
func (e *encoder) fields(v reflect.Value, depth int) {
	l := e.layout(v.Type())
	if l.custom.encode != nil {
		var encoded []byte
		encoded, e.err = l.custom.encode(v)
		e.b = AppendField(e.b, encoded)
		return
	}
	for i, name := range l.names {
		if v.Field(i).IsZero() {
			continue
		}
		e.b = append(AppendField(e.b, name), 0, 0, 0, 0)
		start := len(e.b)
		e.value(field(v, i), depth)
		binary.BigEndian.PutUint32(e.b[start-4:], uint32(len(e.b)-start))
	}
	e.number(0)
}

func (e *encoder) dynamic(v reflect.Value, depth int) {
	if v.Type() == errorType {
		e.value(reflect.ValueOf(e.describe(v.Interface().(error), depth)).Elem(), depth)
		return
	}
	t := v.Elem().Type()
	if e.Type(e.ID(t)) != t {
		e.err = fmt.Errorf("a %s is in an interface, and no message names that type", t)
	}
	e.number(e.ID(t))
	e.value(addressable(v.Elem()), depth)
}
