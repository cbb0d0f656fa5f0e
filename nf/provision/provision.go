// Package provision reads the files that list subscribers, simulated devices and
// equipment, in the forms in which people have them. docs/files.md describes them.
//
// A file is read whole or not at all. An error lists the first few bad rows, each
// with its line, column and likely cause. It never quotes the file, since a key may
// be sitting in any column.
package provision

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// maxListed is how many bad rows an error describes.
const maxListed = 10

// A field is something that a row may say. Its value is its place in a record.
type field int

const (
	imsi field = iota
	k
	opc
	op
	amf
	sqn
	msisdn
	externalID
	apn
	niddAPN
	imei
	psmPeriod
	psmActive
	edrx
	status
	fieldCount
)

var fieldNames = [fieldCount]string{
	"imsi", "k", "opc", "op", "amf", "sqn", "msisdn", "external_id", "apn", "nidd_apn",
	"imei", "psm_period", "psm_active", "edrx", "status",
}

// A record is one row of any format, as text. What it does not say is empty.
type record struct {
	line    int
	text    [fieldCount]string
	columns *columns // nil in JSON
	fault   error    // the first thing found wrong with it
}

// columns holds each field's place in a row, from 1, or 0 if it has none.
type columns [fieldCount]int

// refuse notes what is wrong with a field, unless something else already was.
func (r *record) refuse(f field, format string, args ...any) {
	switch cause := fmt.Sprintf(format, args...); {
	case r.fault != nil:
	case r.columns == nil || r.columns[f] == 0:
		r.fault = fmt.Errorf("line %d, field %s: %s", r.line, fieldNames[f], cause)
	default:
		r.fault = inColumn(r.line, r.columns[f], fieldNames[f], cause)
	}
}

func inColumn(line, column int, name, cause string) error {
	return fmt.Errorf("line %d, column %d (%s): %s", line, column, name, cause)
}

func onLine(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

// optional parses a field, which is zero if it is empty or wrong.
func optional[T any](r *record, f field, parse func(string) (T, error)) (value T) {
	if r.text[f] == "" {
		return value
	}
	parsed, err := parse(r.text[f])
	if err != nil {
		r.refuse(f, "%v", err)
		return value
	}
	return parsed
}

func required[T any](r *record, f field, parse func(string) (T, error)) T {
	if r.text[f] == "" {
		r.refuse(f, "it is missing")
	}
	return optional(r, f, parse)
}

// A source calls each for every row. The record is good until each returns. An
// error means that the rest of the file cannot be read.
type source func(in *input, each func(*record)) error

// read passes add the rows that are sound so far; add may refuse them.
func read(name string, r io.Reader, rows source, add func(*record)) error {
	var faults []error
	bad := 0
	in, err := decode(r)
	if err == nil {
		err = rows(in, func(r *record) {
			if r.fault == nil {
				add(r)
			}
			if r.fault != nil {
				if bad++; bad <= maxListed {
					faults = append(faults, r.fault)
				}
			}
		})
	}
	if bad > maxListed {
		faults = append(faults, fmt.Errorf("and %d more bad rows", bad-maxListed))
	}
	if err != nil {
		faults = append(faults, err)
	}
	for i, fault := range faults {
		faults[i] = fmt.Errorf("%s: %w", name, fault)
	}
	return errors.Join(faults...)
}

func load[T any](path string, read func(string, io.Reader) ([]T, error)) ([]T, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	return read(path, f)
}

// fold drops the differences between ways of writing a name.
func fold(name string) string { return strings.ToLower(without(name, " _-")) }

func without(s, unwanted string) string {
	if !strings.ContainsAny(s, unwanted) {
		return s
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(unwanted, r) {
			return -1
		}
		return r
	}, s)
}
