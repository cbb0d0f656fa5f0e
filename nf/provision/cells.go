package provision

import (
	"errors"
	"strings"
)

// separators are tried in this order. A space stands for any run of spaces and tabs.
const separators = ",;\t| "

var (
	errOpenQuote  = errors.New("a quotation mark opens a cell and is never closed")
	errAfterQuote = errors.New("a quoted cell has more text after its closing quotation mark")
)

// split appends the cells of a row to cells. It follows RFC 4180, but unlike encoding/csv it
// accepts padding around quotes, and a stray quote inside a cell. It reports a quote that is
// never closed, so that the following rows are not taken for part of the cell.
func split(cells []string, row string, separator byte) ([]string, error) {
	ends, padding := string(separator), " "
	if separator == ' ' {
		ends, padding, row = " \t", " \t", trim(row)
	}
	for {
		row = strings.TrimLeft(row, padding)
		quoted, rest, err := unquote(row)
		if err != nil {
			return cells, err
		}
		end := strings.IndexAny(rest, ends)
		if end < 0 {
			end = len(rest)
		}
		cell := rest[:end]
		if wasQuoted := len(rest) < len(row); wasQuoted {
			if trim(cell) != "" {
				return cells, errAfterQuote
			}
			cell = quoted
		}
		cells = append(cells, stripTextMarkers(cell))
		if end == len(rest) {
			return cells, nil
		}
		row = rest[end+1:]
	}
}

// unquote splits s into the quoted text at its start, if there is any, and the rest.
func unquote(s string) (text, rest string, err error) {
	if !strings.HasPrefix(s, `"`) {
		return "", s, nil
	}
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if !strings.HasPrefix(s[i+1:], `"`) {
			return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:], nil
		}
		i++
	}
	return "", "", errOpenQuote
}

// stripTextMarkers removes the marks that make a spreadsheet keep digits as text: '001 and ="001".
func stripTextMarkers(cell string) string {
	cell = trim(cell)
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		return strings.TrimSuffix(inner, `"`)
	}
	if inner, ok := strings.CutPrefix(cell, "'"); ok {
		return strings.TrimSuffix(inner, "'")
	}
	return cell
}
