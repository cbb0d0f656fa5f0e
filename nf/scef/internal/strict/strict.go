// Package strict decodes the JSON of a T8 request, and names each attribute that is wrong.
// Package encoding/json would stop at the first, would ignore letter case, and cannot say
// where an unknown attribute or a bad time is.
package strict

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/t8"
)

const maxInvalidParams = 16

// Decode reads valid JSON into what target points to, and returns the attributes that are wrong.
//
// A field is required unless its tag has omitempty or omitzero. A null counts as an absent
// attribute, except in a t8.Change, where it clears the value. An attribute with no field is
// refused, unless it is null or false and so asks for nothing. Times are returned in UTC.
func Decode(text []byte, target any) []t8.InvalidParam {
	var d decoder
	d.value("", bytes.TrimSpace(text), reflect.ValueOf(target).Elem())
	return d.invalid
}

type decoder struct{ invalid []t8.InvalidParam }

func (d *decoder) refuse(pointer, reason string) {
	if len(d.invalid) < maxInvalidParams {
		d.invalid = append(d.invalid, t8.InvalidParam{Param: pointer, Reason: reason})
	}
}

// value decodes text into v. The pointer is the JSON Pointer of text within the body.
func (d *decoder) value(pointer string, text []byte, v reflect.Value) {
	target := v.Addr().Interface()
	_, custom := target.(json.Unmarshaler)
	switch t, isTime := target.(*time.Time); {
	case isTime:
		d.time(pointer, text, t)
	case isChange(v.Type()):
		v.FieldByName("Given").SetBool(true)
		if string(text) != "null" {
			d.value(pointer, text, v.FieldByName("Value"))
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.value(pointer, text, v.Elem())
	case v.Kind() == reflect.Struct && !custom:
		d.object(pointer, text, v)
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8 && !custom:
		d.array(pointer, text, v)
	case string(text) == "null" || v.Kind() == reflect.Slice && !custom && text[0] != '"' || json.Unmarshal(text, target) != nil:
		d.refuse(pointer, "must be "+describe(v.Type()))
	}
}

// isChange reports whether t is an instance of t8.Change, an attribute of a merge patch.
func isChange(t reflect.Type) bool {
	return t.PkgPath() == reflect.TypeFor[t8.Link]().PkgPath() && strings.HasPrefix(t.Name(), "Change[")
}

func (d *decoder) time(pointer string, text []byte, t *time.Time) {
	// RFC 3339 allows t and z in lower case, and Go does not.
	if string(text) == "null" || t.UnmarshalJSON(bytes.ToUpper(text)) != nil {
		d.refuse(pointer, "must be a time such as 2030-01-31T12:00:00Z, with Z or an offset")
		return
	}
	*t = t.UTC()
	// Go's zero time would read as absent, and a year past 9999 cannot be written back.
	if t.Year() < 1970 || t.Year() > 9999 {
		d.refuse(pointer, "must be in the years 1970 to 9999")
	}
}

func (d *decoder) array(pointer string, text []byte, v reflect.Value) {
	var items []json.RawMessage
	if json.Unmarshal(text, &items) != nil {
		d.refuse(pointer, "must be an array")
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.value(fmt.Sprint(pointer, "/", i), item, v.Index(i))
	}
}

var escapePointer = strings.NewReplacer("~", "~0", "/", "~1")

func (d *decoder) object(pointer string, text []byte, v reflect.Value) {
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil || members == nil {
		d.refuse(pointer, "must be an object")
		return
	}
	var names []string
	for _, field := range reflect.VisibleFields(v.Type()) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		names = append(names, name)
		if member, given := members[name]; given && (string(member) != "null" || isChange(field.Type)) {
			d.value(pointer+"/"+name, member, v.FieldByIndex(field.Index))
		} else if !strings.Contains(options, "omit") {
			d.refuse(pointer+"/"+name, "is required")
		}
		delete(members, name)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if member := string(members[name]); member != "null" && member != "false" {
			d.refuse(pointer+"/"+escapePointer.Replace(name), whyUnsupported(name, names))
		}
	}
}

// whyUnsupported gives the right spelling of an attribute that differs only in letter case.
func whyUnsupported(name string, supported []string) string {
	for _, other := range supported {
		if strings.EqualFold(name, other) {
			return "is spelt " + other
		}
	}
	return "is not supported"
}

// describe says what JSON a field of type t takes.
func describe(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case zero.CanUint():
		return fmt.Sprintf("a whole number from 0 to %d", ^uint64(0)>>(64-t.Bits()))
	case zero.CanInt():
		return fmt.Sprintf("a whole number of at most %d bits", t.Bits())
	case zero.CanFloat():
		return "a number"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Slice:
		return "a string in base64, with padding"
	}
	return "a valid " + t.Name()
}
