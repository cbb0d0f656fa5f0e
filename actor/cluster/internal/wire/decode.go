package wire

import (
	"bytes"
	"encoding/binary"
	"math"
	"reflect"
)

// Read decodes what Append wrote into the zero value that pointer points to.
// The value shares no memory with the reader.
func (c *Codec) Read(r *Reader, pointer any) {
	decoder{c, r}.value(reflect.ValueOf(pointer).Elem(), 0)
}

type decoder struct {
	*Codec
	*Reader
}

// parts reads what encoder.present wrote.
func (d decoder) parts() (n int, present bool) {
	count := d.Number()
	if count > uint64(len(d.Rest))+1 {
		d.fail(errDamaged)
	}
	return int(count - 1), count > 0 && d.Err == nil
}

func (d decoder) value(v reflect.Value, depth int) {
	depth++
	if depth > maxDepth {
		d.fail(errDamaged)
	}
	switch kind := v.Kind(); {
	case d.Err != nil:
	case kind == reflect.Bool:
		v.SetBool(d.Number() != 0)
	case v.CanInt():
		v.SetInt(int64(d.Number()))
	case v.CanUint():
		v.SetUint(d.Number())
	case v.CanFloat():
		v.SetFloat(math.Float64frombits(d.Number()))
	case kind == reflect.String:
		v.SetString(string(d.Field()))
	case kind == reflect.Array && d.Number() == uint64(v.Len()):
		d.elements(v, depth)
	case kind == reflect.Struct:
		d.fields(v, depth)
	case kind == reflect.Slice, kind == reflect.Map, kind == reflect.Pointer, kind == reflect.Interface:
		if n, present := d.parts(); present {
			d.referent(v, n, depth)
		}
	default:
		d.fail(errDamaged)
	}
}

// referent reads the contents of a slice, map, pointer or interface that is not nil.
func (d decoder) referent(v reflect.Value, parts, depth int) {
	switch t := v.Type(); {
	case t.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(t, parts, parts))
		d.elements(v, depth)
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range parts {
			v.SetMapIndex(d.fresh(t.Key(), depth), d.fresh(t.Elem(), depth))
		}
	case t.Kind() == reflect.Pointer:
		v.Set(d.fresh(t.Elem(), depth).Addr())
	case t == errorType:
		described := d.fresh(reflect.TypeFor[description](), depth).Interface().(description)
		v.Set(reflect.ValueOf(&remoteError{described, d.Codec}))
	default:
		if dynamic := d.Type(d.Number()); dynamic != nil && dynamic.Implements(t) {
			v.Set(d.fresh(dynamic, depth))
		} else {
			d.fail(errDamaged)
		}
	}
}

func (d decoder) fresh(t reflect.Type, depth int) reflect.Value {
	v := reflect.New(t).Elem()
	d.value(v, depth)
	return v
}

func (d decoder) elements(v reflect.Value, depth int) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		copy(v.Bytes(), d.take(uint64(v.Len())))
		return
	}
	for i := range v.Len() {
		d.value(v.Index(i), depth)
	}
}

func (d decoder) fields(v reflect.Value, depth int) {
	l := d.layout(v.Type())
	if l.custom.decode != nil {
		d.fail(l.custom.decode(bytes.Clone(d.Field()), v))
		return
	}
	for name := d.Field(); len(name) > 0; name = d.Field() {
		size := d.take(4)
		if size == nil {
			return
		}
		part := Reader{Rest: d.take(uint64(binary.BigEndian.Uint32(size)))}
		if i, known := l.fields[string(name)]; known {
			decoder{d.Codec, &part}.value(field(v, i), depth)
			if len(part.Rest) > 0 {
				part.fail(errDamaged)
			}
			d.fail(part.Err)
		}
	}
}
