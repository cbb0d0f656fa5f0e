// Package strict decodes the JSON of a T8 request, and names each attribute that
// is wrong. encoding/json stops at the first, ignores case, and cannot say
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

const maxFaults = 16

// Decode reads valid JSON into what target points to. A field whose tag does not
// let it be omitted is required. Null stands for absence, except in a
// t8.Change. An attribute with no field is refused, unless it asks for nothing
// by being null or false. Times are returned in UTC.
func Decode(text []byte, target any) []t8.InvalidParam {
	var d decoder
	d.value("", bytes.TrimSpace(text), reflect.ValueOf(target).Elem())
	return d.faults
}

type decoder struct{ faults []t8.InvalidParam }

func (d *decoder) refuse(pointer, reason string) {
	if len(d.faults) < maxFaults {
		d.faults = append(d.faults, t8.InvalidParam{Param: pointer, Reason: reason})
	}
}

func (d *decoder) value(at string, text []byte, v reflect.Value) {
	target := v.Addr().Interface()
	_, custom := target.(json.Unmarshaler)
	switch t, isTime := target.(*time.Time); {
	case isTime:
		d.time(at, text, t)
	case isChange(v.Type()):
		v.FieldByName("Given").SetBool(true)
		if string(text) != "null" {
			d.value(at, text, v.FieldByName("Value"))
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.value(at, text, v.Elem())
	case v.Kind() == reflect.Struct && !custom:
		d.object(at, text, v)
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8 && !custom:
		d.array(at, text, v)
	case string(text) == "null" || v.Kind() == reflect.Slice && !custom && text[0] != '"' || json.Unmarshal(text, target) != nil:
		d.refuse(at, "must be "+describe(v.Type()))
	}
}

func isChange(t reflect.Type) bool {
	return t.PkgPath() == reflect.TypeFor[t8.Link]().PkgPath() && strings.HasPrefix(t.Name(), "Change[")
}

func (d *decoder) time(at string, text []byte, t *time.Time) {
	// RFC 3339 allows t and z in lower case, and Go does not.
	if string(text) == "null" || t.UnmarshalJSON(bytes.ToUpper(text)) != nil {
		d.refuse(at, "must be a time such as 2030-01-31T12:00:00Z, with Z or an offset")
		return
	}
	// Go's zero time would read as absent, and a year past 9999 cannot be written back.
	if *t = t.UTC(); t.Year() < 1970 || t.Year() > 9999 {
		d.refuse(at, "must be in the years 1970 to 9999")
	}
}

func (d *decoder) array(at string, text []byte, v reflect.Value) {
	var items []json.RawMessage
	if json.Unmarshal(text, &items) != nil {
		d.refuse(at, "must be an array")
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.value(fmt.Sprint(at, "/", i), item, v.Index(i))
	}
}

var escapePointer = strings.NewReplacer("~", "~0", "/", "~1")

func (d *decoder) object(at string, text []byte, v reflect.Value) {
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil || members == nil {
		d.refuse(at, "must be an object")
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
			d.value(at+"/"+name, member, v.FieldByIndex(field.Index))
		} else if !strings.Contains(options, "omit") {
			d.refuse(at+"/"+name, "is required")
		}
		delete(members, name)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if member := string(members[name]); member != "null" && member != "false" {
			d.refuse(at+"/"+escapePointer.Replace(name), unsupported(name, names))
		}
	}
}

func unsupported(name string, supported []string) string {
	for _, other := range supported {
		if strings.EqualFold(name, other) {
			return "is spelt " + other
		}
	}
	return "is not supported"
}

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
