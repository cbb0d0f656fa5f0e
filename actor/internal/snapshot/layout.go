package snapshot

import (
	"cmp"
	"encoding"
	"reflect"

	"github.com/fxamacker/cbor/v2"
)

// A Layout says where the values of a type have references to follow. It is worked
// out once, so that a snapshot visits only those few fields of a large struct.
type Layout struct {
	typ           reflect.Type
	hasReferences bool
	fields        []field // of a struct: those that have references
	elem          *Layout // of an array, slice, map or pointer

	freeVariables, freeSlices freeList
}

type field struct {
	index  int
	layout *Layout
}

// A type has two layouts, since pointers are followed only where they are stored.
type layoutKey struct {
	typ    reflect.Type
	stored bool
}

// LayoutOf returns the layout of a type, for use with this snapshot.
//
// The contents of slices and maps are always followed. Pointers and interfaces are
// followed only in the stored fields of a stored type, which must not form a cycle.
// Any others may lead to things that the value does not own, such as a connection or a
// logger.
func (s *Snapshot) LayoutOf(t reflect.Type, stored bool) *Layout {
	key := layoutKey{t, stored}
	if l := s.layouts[key]; l != nil {
		return l
	}
	if s.layouts == nil {
		s.layouts = map[layoutKey]*Layout{}
	}
	// A recursive type meets its own layout before that is complete. Such a type
	// has references, so that is the value to begin with.
	l := &Layout{typ: t, hasReferences: true}
	s.layouts[key] = l

	stored = stored && !encodesItself(t)
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			f := t.Field(i)
			if inner := s.LayoutOf(f.Type, stored && isStored(f)); inner.hasReferences {
				l.fields = append(l.fields, field{i, inner})
			}
		}
		l.hasReferences = len(l.fields) > 0
	case reflect.Array:
		l.elem = s.LayoutOf(t.Elem(), stored)
		l.hasReferences = l.elem.hasReferences
	case reflect.Slice, reflect.Map:
		l.elem = s.LayoutOf(t.Elem(), stored)
	case reflect.Pointer:
		l.hasReferences = stored
		if stored {
			l.elem = s.LayoutOf(t.Elem(), true)
		}
	case reflect.Interface:
		l.hasReferences = stored
	default:
		l.hasReferences = false
	}
	return l
}

// isStored reports whether the CBOR codec encodes a field of a struct.
func isStored(f reflect.StructField) bool {
	t := f.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	embedsStruct := f.Anonymous && t.Kind() == reflect.Struct
	return (f.IsExported() || embedsStruct) && cmp.Or(f.Tag.Get("cbor"), f.Tag.Get("json")) != "-"
}

// encodesItself reports whether a type has its own encoding, in which case its
// fields do not tell what is stored.
func encodesItself(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[cbor.Marshaler]()) || p.Implements(reflect.TypeFor[encoding.BinaryMarshaler]())
}
