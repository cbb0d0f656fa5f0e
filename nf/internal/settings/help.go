package settings

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"unicode/utf8"
)

// helpWidth is the number of characters at which a setting's help is wrapped.
const helpWidth = 72

// Describe writes one entry of a program's -h, for a tabwriter to align: the name, a tab, and
// the help. Long help continues on lines that begin with a tab.
func Describe(w io.Writer, name, help string) {
	_, _ = fmt.Fprintf(w, "  %s\t%s\n", name, strings.Join(wrap(help), "\n\t"))
}

// wrap breaks text at spaces into lines of at most helpWidth characters, unless one word is longer.
func wrap(text string) []string {
	var lines []string
	for _, word := range strings.Fields(text) {
		last := len(lines) - 1
		if last >= 0 && utf8.RuneCountInString(lines[last]+" "+word) <= helpWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// DescribeFlags calls [Describe] for each flag.
func (s *Set) DescribeFlags(w io.Writer) {
	for _, f := range s.fields {
		if argument, isFlag := f.tag.Lookup("flag"); isFlag {
			help := f.help()
			if isList(f.value) {
				help += " (repeatable)"
			}
			Describe(w, "-"+f.flag()+" "+argument, help)
		}
	}
}

// DescribeKeys calls [Describe] for each key that is not also a flag.
func (s *Set) DescribeKeys(w io.Writer) {
	for _, f := range s.fields {
		if _, isFlag := f.tag.Lookup("flag"); !isFlag {
			f.describe(w, "")
		}
	}
}

// describe writes a key, and then the keys within it. A section with no help of its own is left out.
func (f field) describe(w io.Writer, path string) {
	path = join(path, f.key)
	inner := f.value
	for isList(inner) || inner.Kind() == reflect.Pointer || inner.Kind() == reflect.Map {
		inner = reflect.New(inner.Type().Elem()).Elem()
	}
	var members []field
	if !isText(inner) {
		members = fieldsOf(inner)
	}
	if len(members) == 0 || f.tag.Get("help") != "" {
		Describe(w, path, f.help())
	}
	for _, member := range members {
		member.describe(w, path)
	}
}

// help returns the field's help tag, followed by its default if that is a single value.
func (f field) help() string {
	help, kind := f.tag.Get("help"), f.value.Kind()
	if f.value.IsZero() || kind == reflect.Pointer || (kind == reflect.Struct && !isText(f.value)) {
		return help
	}
	return fmt.Sprintf("%s (default %v)", help, f.value)
}
