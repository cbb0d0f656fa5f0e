// Package snapshot notices and undoes changes to Go values. The simulator uses it
// to catch a turn that writes to the state of another actor.
//
// A value is spread over blocks of memory: the variable itself, the elements of
// its slices, the targets of its pointers, and its maps. A snapshot keeps a shallow
// copy of each block. Any write to the value alters at least one of them.
package snapshot

import (
	"bytes"
	"reflect"
	"unsafe"
)

// A Snapshot holds copies of some values. The zero Snapshot is empty. It reuses its
// memory after Reset, and then allocates only for maps and interfaces.
type Snapshot struct {
	values  int
	blocks  []block // each comes after the block that refers to it
	layouts map[layoutKey]*Layout
}

// A block is a variable, the elements of a slice or the entries of a map.
type block struct {
	value      int // the number of the value that it is part of
	sort       blockSort
	live, copy reflect.Value
	free       *freeList // where copy goes at Reset; nil for a map
}

type blockSort uint8

const (
	variable blockSort = iota
	sliceElements
	mapEntries
)

// Add copies an addressable value, and all that its layout says to follow.
func (s *Snapshot) Add(v reflect.Value, l *Layout) {
	s.addVariable(v, l)
	s.values++
}

func (s *Snapshot) addVariable(v reflect.Value, l *Layout) {
	c := l.freeVariables.take(l.typ)
	c.Set(v)
	s.blocks = append(s.blocks, block{s.values, variable, v, c, &l.freeVariables})
	s.follow(v, l)
}

// follow adds the blocks to which an addressable value refers.
func (s *Snapshot) follow(v reflect.Value, l *Layout) {
	if !l.hasReferences {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for _, f := range l.fields {
			s.follow(v.Field(f.index), f.layout)
		}
	case reflect.Array:
		s.followElements(v, l.elem)
	case reflect.Slice:
		if v.Len() > 0 {
			s.addSlice(writable(v), l)
		}
	case reflect.Map:
		if !v.IsNil() {
			s.addMap(writable(v), l)
		}
	case reflect.Pointer:
		if !v.IsNil() {
			s.addVariable(writable(v.Elem()), l.elem)
		}
	case reflect.Interface:
		if !v.IsNil() {
			held := writable(v).Elem()
			s.follow(addressable(held), s.LayoutOf(held.Type(), true))
		}
	default:
	}
}

func (s *Snapshot) followElements(v reflect.Value, elem *Layout) {
	for i := 0; elem.hasReferences && i < v.Len(); i++ {
		s.follow(v.Index(i), elem)
	}
}

func (s *Snapshot) addSlice(v reflect.Value, l *Layout) {
	c := l.freeSlices.take(l.typ)
	c.SetLen(0)
	c.Grow(v.Len())
	c.SetLen(v.Len())
	reflect.Copy(c, v)
	s.blocks = append(s.blocks, block{s.values, sliceElements, v, c, &l.freeSlices})
	s.followElements(v, l.elem)
}

func (s *Snapshot) addMap(v reflect.Value, l *Layout) {
	c := reflect.MakeMapWithSize(l.typ, v.Len())
	s.blocks = append(s.blocks, block{s.values, mapEntries, v, c, nil})
	for key, value := range v.Seq2() {
		c.SetMapIndex(key, value)
		if l.elem.hasReferences {
			s.follow(addressable(value), l.elem)
		}
	}
}

// Changed reports whether any value differs from its copy, and the first that does.
// Values are numbered from zero, in the order in which they were added.
func (s *Snapshot) Changed() (value int, changed bool) {
	for i := range s.blocks {
		if b := &s.blocks[i]; b.changed() {
			return b.value, true
		}
	}
	return 0, false
}

// changed assumes that the blocks before b are unchanged, so that b.live is still
// the slice or map that was copied.
func (b *block) changed() bool {
	switch b.sort {
	case variable:
		return !bytes.Equal(memoryOf(b.live), memoryOf(b.copy))
	case sliceElements:
		return !bytes.Equal(memoryOfElements(b.live), memoryOfElements(b.copy))
	default:
		return !sameEntries(b.live, b.copy)
	}
}

func sameEntries(a, b reflect.Value) bool {
	for key, x := range a.Seq2() {
		y := b.MapIndex(key)
		if !y.IsValid() || !bytes.Equal(memoryOf(addressable(x)), memoryOf(addressable(y))) {
			return false
		}
	}
	return a.Len() == b.Len()
}

// Restore undoes every change to the values, in place.
func (s *Snapshot) Restore() {
	for _, b := range s.blocks {
		if !b.changed() {
			continue
		}
		switch b.sort {
		case variable:
			b.live.Set(b.copy)
		case sliceElements:
			reflect.Copy(b.live, b.copy)
		case mapEntries:
			b.live.Clear()
			for key, value := range b.copy.Seq2() {
				b.live.SetMapIndex(key, value)
			}
		}
	}
}

// Reset empties the snapshot.
func (s *Snapshot) Reset() {
	for i := range s.blocks {
		if b := &s.blocks[i]; b.free != nil {
			*b.free = append(*b.free, b.copy)
		}
	}
	s.blocks, s.values = s.blocks[:0], 0
}

// A freeList holds variables of one type, to copy into.
type freeList []reflect.Value

func (f *freeList) take(t reflect.Type) reflect.Value {
	last := len(*f) - 1
	if last < 0 {
		return reflect.New(t).Elem()
	}
	v := (*f)[last]
	*f = (*f)[:last]
	return v
}

// writable returns an addressable value in a form that can be set, even if it was
// reached through an unexported field.
func writable(v reflect.Value) reflect.Value {
	if v.CanSet() {
		return v
	}
	return reflect.NewAt(v.Type(), addressOf(v)).Elem()
}

// addressable returns a shallow copy of v in a new variable.
func addressable(v reflect.Value) reflect.Value {
	c := reflect.New(v.Type()).Elem()
	c.Set(v)
	return c
}

// addressOf is v.Addr().UnsafePointer() without the cost of finding the pointer's type.
func addressOf(v reflect.Value) unsafe.Pointer { return unsafe.Pointer(v.UnsafeAddr()) }

// memoryOf returns the bytes of an addressable value, for reading only.
func memoryOf(v reflect.Value) []byte { return unsafe.Slice((*byte)(addressOf(v)), v.Type().Size()) }

// memoryOfElements returns the bytes of a slice's elements, for reading only.
func memoryOfElements(v reflect.Value) []byte {
	return unsafe.Slice((*byte)(v.UnsafePointer()), uintptr(v.Len())*v.Type().Elem().Size())
}
