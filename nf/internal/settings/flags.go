package settings

import (
	"flag"
	"fmt"
	"io"
	"reflect"
	"strings"
)

// Flags adds the set's flags to a command line. Once that is parsed, and the file
// that it names has been read, apply lays the flags given over the file's values.
func (s *Set) Flags(line *flag.FlagSet) (apply func() error) {
	given := make([][]string, len(s.fields))
	for i, f := range s.fields {
		if _, isFlag := f.tag.Lookup("flag"); !isFlag {
			continue
		}
		define := line.Func
		if f.value.Kind() == reflect.Bool {
			define = line.BoolFunc
		}
		define(f.flag(), "", func(text string) error {
			given[i] = append(given[i], text)
			return nil
		})
	}
	return func() error {
		for i, f := range s.fields {
			if err := f.set(given[i]); err != nil {
				return fmt.Errorf("-%s: %w", f.flag(), err)
			}
		}
		return nil
	}
}

func (f field) flag() string { return strings.ReplaceAll(f.key, "_", "-") }

func (f field) set(texts []string) error {
	if len(texts) > 0 {
		f.value.SetZero()
	}
	for _, text := range texts {
		v := f.value
		if isList(v) {
			v = grow(v)
		}
		if err := setText(v, text); err != nil {
			return err
		}
	}
	return nil
}

// DescribeFlags writes a line for each flag, with a tab before its help.
func (s *Set) DescribeFlags(w io.Writer) {
	for _, f := range s.fields {
		if argument, isFlag := f.tag.Lookup("flag"); isFlag {
			help := f.help()
			if isList(f.value) {
				help += " (repeatable)"
			}
			_, _ = fmt.Fprintf(w, "  -%s %s\t%s\n", f.flag(), argument, help)
		}
	}
}

// DescribeKeys is DescribeFlags for the keys that are not flags.
func (s *Set) DescribeKeys(w io.Writer) {
	for _, f := range s.fields {
		if _, isFlag := f.tag.Lookup("flag"); !isFlag {
			f.describe(w, "")
		}
	}
}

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
		_, _ = fmt.Fprintf(w, "  %s\t%s\n", path, f.help())
	}
	for _, member := range members {
		member.describe(w, path)
	}
}

func (f field) help() string {
	help, kind := f.tag.Get("help"), f.value.Kind()
	if f.value.IsZero() || kind == reflect.Pointer || (kind == reflect.Struct && !isText(f.value)) {
		return help
	}
	return fmt.Sprintf("%s (default %v)", help, f.value)
}
