// Package provision reads the files that list subscribers, simulated devices and equipment. It
// accepts them as they come from SIM vendors, spreadsheets, srsRAN and Open5GS. docs/files.md
// describes the formats.
//
// A file is accepted whole or not at all. An error lists the first few bad rows, each with its
// line, column and likely cause. It never quotes the file, since a secret key may have been
// put in any column.
package provision

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// maxListedRows is how many bad rows an error describes.
const maxListedRows = 10

// A field is one of the values that a row may have, such as the IMSI. It is also an index into
// a record's text.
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

// A record is one row of any format, as text. A field that the row lacks is empty.
type record struct {
	line    int
	text    [fieldCount]string
	columns *columns // nil in JSON
	err     error    // the first thing that was found wrong with it
}

// columns holds each field's place in a row, from 1, or 0 if it has none.
type columns [fieldCount]int

// refuse records what is wrong with a field, unless the row already has an error.
func (r *record) refuse(f field, format string, args ...any) {
	switch cause := fmt.Sprintf(format, args...); {
	case r.err != nil:
	case r.columns == nil || r.columns[f] == 0:
		r.err = fmt.Errorf("line %d, field %s: %s", r.line, fieldNames[f], cause)
	default:
		r.err = inColumn(r.line, r.columns[f], fieldNames[f], cause)
	}
}

func inColumn(line, column int, name, cause string) error {
	return fmt.Errorf("line %d, column %d (%s): %s", line, column, name, cause)
}

func onLine(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

// optional parses a field. It returns zero if the field is empty, or if it is wrong, and then
// refuses the row.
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

// required is like optional, but also refuses the row if the field is empty.
func required[T any](r *record, f field, parse func(string) (T, error)) T {
	if r.text[f] == "" {
		r.refuse(f, "it is missing")
	}
	return optional(r, f, parse)
}

// A source reads one file format, and calls each for every row. The record is valid only until
// each returns. An error means that the rest of the file cannot be read.
type source func(in *input, each func(*record)) error

// read calls add for each row that has no error so far, and add may refuse the row in turn. It
// returns the errors of all rows, each prefixed with name.
func read(name string, r io.Reader, rows source, add func(*record)) error {
	var errs []error
	bad := 0
	in, err := decode(r)
	if err == nil {
		err = rows(in, func(r *record) {
			if r.err == nil {
				add(r)
			}
			if r.err != nil {
				bad++
				if bad <= maxListedRows {
					errs = append(errs, r.err)
				}
			}
		})
	}
	if bad > maxListedRows {
		errs = append(errs, fmt.Errorf("and %d more bad rows", bad-maxListedRows))
	}
	if err != nil {
		errs = append(errs, err)
	}
	for i, err := range errs {
		errs[i] = fmt.Errorf("%s: %w", name, err)
	}
	return errors.Join(errs...)
}

func load[T any](path string, read func(string, io.Reader) ([]T, error)) ([]T, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	return read(path, f)
}

// fold normalises a column's name, so that letter case, spaces, underscores and hyphens do not matter.
func fold(name string) string { return strings.ToLower(without(name, " _-")) }

// without returns s with every character of unwanted removed.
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
