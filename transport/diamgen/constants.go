package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// declare names a constant: the prefix, then the name without any repetition of the prefix.
func (b *builder) declare(prefix, where string, v valueHints, number int64) (constant, error) {
	name := cmp.Or(v.GoName, valueName(v.Name))
	if rest, ok := strings.CutPrefix(name, prefix); ok && rest != "" && rest[:1] == strings.ToUpper(rest[:1]) {
		name = rest
	}
	c := constant{GoName: prefix + name, Name: v.Name, Number: number}
	return c, b.names.declare(c.GoName, where+" "+v.Name)
}

// addConstants adds the application's experimental results and features.
func (b *builder) addConstants(app *application) error {
	if b.Vendor == 0 && len(app.hints.Results)+len(app.hints.Features) > 0 {
		return fmt.Errorf("%s: results and features belong to a vendor, and application %s has no <vendor>", app.file, app.Name)
	}
	var errs []error
	for _, r := range app.hints.Results {
		r.GoName = cmp.Or(r.GoName, valueName(strings.TrimPrefix(strings.TrimPrefix(r.Name, "DIAMETER_"), "ERROR_")))
		c, err := b.declare("Err", app.file+": result", r.valueHints, int64(r.Code))
		b.Results, errs = append(b.Results, c), append(errs, err)
	}
	for _, f := range app.hints.Features {
		f.GoName = cmp.Or(f.GoName, goName(f.Name))
		c, err := b.declare("Feature", app.file+": feature", f.valueHints, int64(f.Bit))
		if f.Bit > 31 || f.List >= 1<<24 {
			err = fmt.Errorf("%s: feature %s needs a bit below 32 and a list below 2^24", app.file, f.Name)
		}
		c.List = f.List
		b.Features, errs = append(b.Features, c), append(errs, err)
	}
	return errors.Join(errs...)
}

// addEnum adds the type of an AVP that has named values or bits.
func (b *builder) addEnum(a *avp) error {
	t, bits := plainTypes[a.Data.TypeName], a.hints.Data.Bits
	e := enum{Name: a.goName(), Title: a.title(), Base: t.name, Bits: len(bits) > 0}
	unsigned := strings.HasPrefix(t.name, "uint")
	if !strings.Contains(t.name, "int") || e.Bits && (!unsigned || len(a.Data.Enum) > 0) {
		return fmt.Errorf("%v: only an integer has items, and only an unsigned one without items has bits", a)
	}
	var errs []error
	add := func(v valueHints, number int64, fits bool) {
		c, err := b.declare(e.Name, a.String()+": value", v, number)
		if !fits {
			err = fmt.Errorf("%v: %s does not fit in %s", a, v.Name, a.Data.TypeName)
		}
		e.Values, errs = append(e.Values, c), append(errs, err)
	}
	for i, item := range a.Data.Enum {
		add(a.hints.Data.Items[i], int64(item.Code), item.Code >= 0 || !unsigned)
	}
	for _, bit := range bits {
		add(bit.valueHints, int64(bit.Number), int(bit.Number) < 8*t.size)
	}
	b.Enums = append(b.Enums, e)
	return errors.Join(errs...)
}
