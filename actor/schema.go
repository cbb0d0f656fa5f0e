package actor

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// Schema lists, in order, what the durable kinds of a system that has started
// rely on finding in their store: each kind, behaviour, timer, index and field,
// one to a line.
//
//	lease behaviour taken
//	lease field Holder.Host at 1.2 is string
//
// A new release can read what an old one stored as long as it has all of the old
// one's lines. A test can check that by comparing the two lists.
func (s *System) Schema() []string {
	var lines schema
	for _, k := range s.kinds {
		if !k.transient {
			lines.addKind(k)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

type schema []string

func (s *schema) add(kind, format string, args ...any) {
	*s = append(*s, kind+" "+fmt.Sprintf(format, args...))
}

func (s *schema) addKind(k *kind) {
	switch {
	case k.service:
		s.add(k.name, "is a service of %s", k.root.name)
	case k.root != k:
		s.add(k.name, "is a child of %s", k.root.name)
	default:
		s.add(k.name, "is a root")
	}
	for i, b := range k.behaviours {
		if i == 0 {
			s.add(k.name, "begins as %q", b.name)
		} else {
			s.add(k.name, "behaviour %s", b.name)
		}
		for _, h := range b.handlers {
			if h.timer != "" {
				s.add(k.name, "timer %s", h.timer)
			}
		}
	}
	for _, index := range k.indexes {
		s.add(k.name, "index %s", index.name)
	}
	s.addValue(place{kind: k.name}, reflect.TypeOf(k.newState()))
}

// A place is where a value lies in a state: by its fields' names, and by their keys in CBOR.
type place struct {
	kind, names, keys string
	enclosing         []reflect.Type
}

func (p place) then(name, key string) place {
	p.names, p.keys = p.names+name, p.keys+key
	return p
}

func (s *schema) addValue(p place, t reflect.Type) {
	is := func(what string) {
		path := func(steps string) string { return cmp.Or(strings.TrimPrefix(steps, "."), ".") }
		s.add(p.kind, "field %s at %s is %s", path(p.names), path(p.keys), what)
	}
	switch kind, self := t.Kind(), reflect.PointerTo(t); {
	case kind == reflect.Pointer:
		s.addValue(p, t.Elem())
	case t == reflect.TypeFor[time.Time]():
		is("time")
	case self.Implements(reflect.TypeFor[cbor.Marshaler]()), self.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()):
		is("encoded by " + t.Name())
	case slices.Contains(p.enclosing, t):
		is("another " + t.Name())
	case kind == reflect.Struct:
		s.addFields(p, t)
	case kind == reflect.Slice:
		s.addValue(p.then("[]", "[]"), t.Elem())
	case kind == reflect.Array:
		s.addValue(p.then("[]", fmt.Sprintf("[%d]", t.Len())), t.Elem())
	case kind == reflect.Map:
		s.addValue(p.then("{key}", "{key}"), t.Key())
		s.addValue(p.then("{}", "{}"), t.Elem())
	case t.PkgPath() != "":
		is(fmt.Sprintf("%s (%s)", kind, t.Name()))
	default:
		is(kind.String())
	}
}

// addFields follows the codec's rules for which fields are stored, and under what key.
func (s *schema) addFields(p place, t reflect.Type) {
	p.enclosing = append(slices.Clip(p.enclosing), t)
	layout, _ := t.FieldByName("_")
	positional := strings.Contains(layout.Tag.Get("cbor"), "toarray")
	for i := range t.NumField() {
		f := t.Field(i)
		tag := cmp.Or(f.Tag.Get("cbor"), f.Tag.Get("json"))
		key, options, _ := strings.Cut(tag, ",")
		inner := f.Type
		for inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		embedded := f.Anonymous && inner.Kind() == reflect.Struct
		switch {
		case tag == "-", !f.IsExported() && !embedded:
		case positional:
			s.addValue(p.then("."+f.Name, fmt.Sprintf(".#%d/%d", i, t.NumField())), f.Type)
		case embedded && key == "":
			s.addFields(p, inner)
		case strings.Contains(options, "keyasint"):
			s.addValue(p.then("."+f.Name, "."+key), f.Type)
		default:
			s.addValue(p.then("."+f.Name, ".'"+cmp.Or(key, f.Name)+"'"), f.Type)
		}
	}
}
