package settings

import (
	"flag"
	"fmt"
	"reflect"
	"strings"
)

// Flags defines the set's flags on a command line. Parsing the line only records their values.
// The caller then reads the configuration file, and calls apply last, so that a flag overrides its key.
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

// set replaces the field's value with those given for its flag. A list takes all of them, and
// any other field the last.
func (f field) set(texts []string) error {
	if len(texts) > 0 {
		f.value.SetZero()
	}
	for _, text := range texts {
		v := f.value
		if isList(v) {
			v = appendZero(v)
		}
		if err := setText(v, text); err != nil {
			return err
		}
	}
	return nil
}
