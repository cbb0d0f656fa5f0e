package wire

import (
	"reflect"
	"slices"
)

var errorType = reflect.TypeFor[error]()

// A description is an error as it travels: its text, and every error of its tree.
type description struct {
	Text   string
	Causes []cause
}

type cause struct {
	Type  uint64
	Text  string
	Value []byte // nil if it cannot be encoded
}

func (c *Codec) describe(err error, depth int) *description {
	d := &description{Text: err.Error()}
	c.addCauses(d, err, depth)
	return d
}

func (c *Codec) addCauses(d *description, err error, depth int) {
	if remote, ok := err.(*remoteError); ok { //nolint:errorlint // this walks the tree
		d.Causes = append(d.Causes, remote.Causes...)
		return
	}
	if err == nil {
		return
	}
	v, e := reflect.ValueOf(err), encoder{Codec: c}
	// The wrappers of fmt and errors are not encoded. errors.As cannot name their types,
	// and they would repeat the whole tree.
	if t := reflect.Indirect(v); t.IsValid() && t.Type().PkgPath() != "fmt" && t.Type().PkgPath() != "errors" {
		e.value(addressable(v), depth)
		if e.err != nil {
			e.b = nil
		}
	}
	d.Causes = append(d.Causes, cause{c.ID(v.Type()), err.Error(), e.b})
	switch wrapper := err.(type) { //nolint:errorlint // this walks the tree
	case interface{ Unwrap() error }:
		c.addCauses(d, wrapper.Unwrap(), depth)
	case interface{ Unwrap() []error }:
		for _, wrapped := range wrapper.Unwrap() {
			c.addCauses(d, wrapped, depth)
		}
	}
}

// A remoteError stands for an error of another process. Its causes are decoded only
// when errors.As supplies their type, so error types need not be registered.
type remoteError struct {
	description
	codec *Codec
}

func (e *remoteError) Error() string { return e.Text }

// Is treats two errors as the same if they have the same type and text.
func (e *remoteError) Is(target error) bool {
	id := e.codec.ID(reflect.TypeOf(target))
	return slices.ContainsFunc(e.Causes, func(c cause) bool { return c.Type == id && c.Text == target.Error() })
}

// As makes a copy of the first cause that has target's type.
func (e *remoteError) As(target any) bool {
	into := reflect.ValueOf(target).Elem()
	for _, c := range e.Causes {
		if c.Type != e.codec.ID(into.Type()) {
			continue
		}
		d := decoder{e.codec, &Reader{Rest: c.Value}}
		if v := d.fresh(into.Type(), 0); d.Err == nil {
			into.Set(v)
			return true
		}
	}
	return false
}
