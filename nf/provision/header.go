package provision

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxPreamble is how many lines, other than comments, may come before the header.
const maxPreamble = 100

// A layout lists the columns of one kind of table: subscribers or equipment.
type layout struct {
	required [][]field // a table needs one field from each group; the very first identifies a row
	optional []field
	srsRAN   bool // the file may also be srsRAN's user_db.csv
}

// A header says how to read a table's rows.
type header struct {
	line      int
	separator byte
	cells     []string
	columns   columns
	known     int   // how many cells name a field
	err       error // set if a field is named twice
}

func (l layout) fieldNamed(name string) (field, bool) {
	if name = fold(name); name == "ki" || name == "key" {
		name = "k"
	}
	for _, f := range slices.Concat(slices.Concat(l.required...), l.optional) {
		if fold(fieldNames[f]) == name {
			return f, true
		}
	}
	return 0, false
}

// asHeader reads a line as a header. It tries each separator, and keeps the one that finds the
// most column names.
func (l layout) asHeader(line int, text string) (best header) {
	for _, separator := range []byte(separators) {
		h := header{line: line, separator: separator}
		h.cells, _ = split(nil, text, separator) // the line may be a title, in which quotes need not match
		for i, name := range h.cells {
			f, ok := l.fieldNamed(name)
			switch {
			case !ok:
			case h.columns[f] == 0:
				h.columns[f], h.known = i+1, h.known+1
			default:
				h.err = inColumn(line, i+1, fieldNames[f], fmt.Sprintf("column %d has that name too", h.columns[f]))
			}
		}
		if h.known > best.known {
			best = h
		}
	}
	return best
}

// missingColumns lists the required columns that h does not have. It is empty if h is complete.
func (l layout) missingColumns(h header) string {
	var missing []string
	for _, choice := range l.required {
		if !slices.ContainsFunc(choice, func(f field) bool { return h.columns[f] > 0 }) {
			names := make([]string, len(choice))
			for i, f := range choice {
				names[i] = fieldNames[f]
			}
			missing = append(missing, strings.Join(names, " or "))
		}
	}
	return strings.Join(missing, ", ")
}

// A skippedLine is a line before the header, such as a title or Excel's sep= line.
type skippedLine struct {
	number int
	text   string
}

// findHeader reads lines until it knows the table's columns. Usually the last line read is the
// header. If the header is a comment, or the file is srsRAN's and has none, the last line read
// is the first row, and atRow is true.
func (l layout) findHeader(in *lines) (t table, atRow bool, err error) {
	// closest is the line with the most column names, for the error if no header is found.
	// commented is a header behind a #, which counts if a row follows it.
	var closest, commented header
	var skipped []skippedLine
	for len(skipped) <= maxPreamble && in.next() {
		text := in.Text()
		if comment, ok := strings.CutPrefix(trim(text), "#"); ok {
			if h := l.asHeader(in.number, comment); l.missingColumns(h) == "" {
				commented = h
			}
			continue
		}
		if separator, ok := srsRANSeparator(text); ok && l.srsRAN {
			return srsRANTable(separator), true, l.checkSkipped(skipped, srsRANTable(separator).header)
		}
		h := l.asHeader(in.number, text)
		switch {
		case l.missingColumns(h) == "":
			return table{header: h}, false, errors.Join(h.err, l.checkSkipped(skipped, h))
		case commented.line > 0 && l.isRow(text, commented):
			return table{header: commented}, true, commented.err
		case h.known > closest.known:
			closest = h
		}
		if trim(without(text, separators)) != "" {
			skipped = append(skipped, skippedLine{in.number, text})
		}
	}
	switch {
	case in.failure() != nil:
		err = in.failure()
	case closest.known > 0:
		err = onLine(closest.line, "the header has no column named %s", l.missingColumns(closest))
	case slices.ContainsFunc(skipped, func(l skippedLine) bool { return strings.HasPrefix(trim(l.text), "{") }):
		err = onLine(skipped[0].number, "this looks like JSON, which is read only as an Open5GS export with nothing before it")
	case len(skipped) > 0:
		err = onLine(skipped[0].number, "there is no header that names the columns %s", l.missingColumns(header{}))
	default:
		err = errors.New("the file is empty")
	}
	return table{}, false, err
}

// isRow reports whether a line has a long number where h expects an identity.
func (l layout) isRow(text string, h header) bool {
	cells, _ := split(nil, text, h.separator)
	column := h.columns[l.required[0][0]]
	return column <= len(cells) && len(cells[column-1]) >= tacDigits && isDigits(cells[column-1])
}

// checkSkipped refuses a file that has a data row above its header, as happens when a
// spreadsheet sorts the header with the rows. That row would otherwise be skipped as a title.
func (l layout) checkSkipped(skipped []skippedLine, h header) error {
	for _, line := range skipped {
		if l.isRow(line.text, h) {
			return onLine(line.number, "this row comes before the header: was the header sorted with the rows?")
		}
	}
	return nil
}
