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

// split appends a row's cells. It follows RFC 4180, but unlike encoding/csv takes
// padding around quotes and a stray quote inside a cell, without letting an
// unclosed one swallow the following rows.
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
		if len(rest) < len(row) {
			if trim(cell) != "" {
				return cells, errAfterQuote
			}
			cell = quoted
		}
		if cells = append(cells, plain(cell)); end == len(rest) {
			return cells, nil
		}
		row = rest[end+1:]
	}
}

// unquote takes the quoted text, if any, from the start of s.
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

// plain undoes the ways of making a spreadsheet keep digits as text: '001 and ="001".
func plain(cell string) string {
	cell = trim(cell)
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		return strings.TrimSuffix(inner, `"`)
	}
	if inner, ok := strings.CutPrefix(cell, "'"); ok {
		return strings.TrimSuffix(inner, "'")
	}
	return cell
}
