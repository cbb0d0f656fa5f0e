package provision

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxPreamble is how many lines, other than comments, may come before the header.
const maxPreamble = 100

// A layout is what a kind of table may hold.
type layout struct {
	required [][]field // one of each; the very first identifies the row
	optional []field
	srsRAN   bool // it may also be a user_db.csv
}

// A header says how to read a table's rows.
type header struct {
	line      int
	separator byte
	cells     []string
	columns   columns
	known     int   // how many cells name a field
	fault     error // a field named twice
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

// asHeader reads a line with the separator that finds the most names in it.
func (l layout) asHeader(line int, text string) (best header) {
	for _, separator := range []byte(separators) {
		h := header{line: line, separator: separator}
		h.cells, _ = split(nil, text, separator) // a title need not be well quoted
		for i, name := range h.cells {
			f, ok := l.fieldNamed(name)
			switch {
			case !ok:
			case h.columns[f] == 0:
				h.columns[f], h.known = i+1, h.known+1
			default:
				h.fault = inColumn(line, i+1, fieldNames[f], fmt.Sprintf("column %d has that name too", h.columns[f]))
			}
		}
		if h.known > best.known {
			best = h
		}
	}
	return best
}

// lacks names the required columns that h does not have.
func (l layout) lacks(h header) string {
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

// A numberedLine is a line before the header: a title, or Excel's sep= line.
type numberedLine struct {
	number int
	text   string
}

// findHeader reads up to the header. If it could tell only by reading the first
// row, which is then the current line, it reports that.
func (l layout) findHeader(in *lines) (t table, atRow bool, err error) {
	var closest, commented header
	var skipped []numberedLine
	for len(skipped) <= maxPreamble && in.next() {
		text := in.Text()
		if comment, ok := strings.CutPrefix(trim(text), "#"); ok {
			if h := l.asHeader(in.number, comment); l.lacks(h) == "" {
				commented = h
			}
			continue
		}
		if separator, ok := srsRANSeparator(text); ok && l.srsRAN {
			return srsRANTable(separator), true, l.noRowsAmong(skipped, srsRANTable(separator).header)
		}
		h := l.asHeader(in.number, text)
		switch {
		case l.lacks(h) == "":
			return table{header: h}, false, errors.Join(h.fault, l.noRowsAmong(skipped, h))
		case commented.line > 0 && l.isRow(text, commented):
			return table{header: commented}, true, commented.fault
		case h.known > closest.known:
			closest = h
		}
		if trim(without(text, separators)) != "" {
			skipped = append(skipped, numberedLine{in.number, text})
		}
	}
	switch {
	case in.failure() != nil:
		err = in.failure()
	case closest.known > 0:
		err = onLine(closest.line, "the header has no column named %s", l.lacks(closest))
	case slices.ContainsFunc(skipped, func(l numberedLine) bool { return strings.HasPrefix(trim(l.text), "{") }):
		err = onLine(skipped[0].number, "this looks like JSON, which is read only as an Open5GS export with nothing before it")
	case len(skipped) > 0:
		err = onLine(skipped[0].number, "there is no header that names the columns %s", l.lacks(header{}))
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

// noRowsAmong keeps rows that were sorted above the header from being taken for titles.
func (l layout) noRowsAmong(skipped []numberedLine, h header) error {
	for _, line := range skipped {
		if l.isRow(line.text, h) {
			return onLine(line.number, "this row comes before the header: was the header sorted with the rows?")
		}
	}
	return nil
}
