// Package wiring has the steps that the stock functions share in turning options and settings into a node.
package wiring

import (
	"fmt"
	"path"
	"reflect"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Apply returns what options make of a zero C.
func Apply[C any, O ~func(*C)](options []O) *C {
	config := new(C)
	for _, option := range options {
		option(config)
	}
	return config
}

// Overlay copies to a struct the fields that another has set. An option that
// names one limit then leaves those of the configuration file in force.
func Overlay[C any](config *C, set C) {
	into, from := reflect.ValueOf(config).Elem(), reflect.ValueOf(set)
	for i := range from.NumField() {
		if field := from.Field(i); !field.IsZero() {
			into.Field(i).Set(field)
		}
	}
}

// Show has -check print records.
func Show[R fmt.Stringer](node *nf.Node, records []R) {
	node.OnCheck(func(show func(fmt.Stringer)) error {
		for _, record := range records {
			show(record)
		}
		return nil
	})
}

// Grant returns the grant for the host patterns under a key. With none, it is to every SCEF.
func Grant(key string, patterns []string) (monitoring.Grant, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	for _, pattern := range patterns {
		if _, err := path.Match(pattern, ""); err != nil {
			return nil, fmt.Errorf("%s: %q: %w", key, pattern, err)
		}
	}
	return monitoring.Allow(patterns...), nil
}

// A Number is a setting that holds an E.164 number, with or without its "+".
type Number tgpp.MSISDN

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Number) UnmarshalText(text []byte) error {
	number, err := tgpp.ParseMSISDN(string(text))
	*n = Number(number)
	return err
}
