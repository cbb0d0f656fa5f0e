package diameter

import (
	"fmt"
	"io"
	"reflect"
)

// Print writes a message or group on one line for people to read: the fields that are present,
// with text quoted, octets in hexadecimal and keys hidden.
//
// Generated types use Print for every verb of package fmt. Otherwise fmt would show their
// groups as addresses and, given a wrong verb, would reveal the keys inside them.
func Print(w io.Writer, g Group) {
	v := reflect.Indirect(reflect.ValueOf(g))
	if !v.IsValid() {
		_, _ = io.WriteString(w, "<nil>")
		return
	}
	_, _ = w.Write(appendValue([]byte(v.Type().Name()), v, 0))
}

func appendValue(b []byte, v reflect.Value, depth int) []byte {
	if v = reflect.Indirect(v); depth > MaxDepth {
		return append(b, "..."...)
	}
	switch x := v.Interface().(type) {
	case Secret, error, fmt.Stringer:
		return fmt.Append(b, x)
	}
	switch kind := v.Kind(); {
	case kind == reflect.String:
		return fmt.Appendf(b, "%q", v)
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return fmt.Appendf(b, "0x%x", v)
	case kind == reflect.Slice:
		b = append(b, '[')
		for i := range v.Len() {
			b = appendValue(separate(b), v.Index(i), depth)
		}
		return append(b, ']')
	case kind == reflect.Struct:
		return append(appendFields(append(b, '{'), v, depth), '}')
	}
	return fmt.Append(b, v)
}

func appendFields(b []byte, v reflect.Value, depth int) []byte {
	for field, value := range v.Fields() {
		switch {
		case !field.IsExported():
		case field.Anonymous && value.Kind() == reflect.Struct:
			b = appendFields(b, value, depth)
		case !value.IsZero() || value.CanInt() || value.CanUint() || value.CanFloat(): // a plain number is never absent
			b = appendValue(append(separate(b), field.Name+":"...), value, depth+1)
		}
	}
	return b
}

func separate(b []byte) []byte {
	if last := b[len(b)-1]; last == '{' || last == '[' {
		return b
	}
	return append(b, ' ')
}
