// Package wiring has the helpers with which the stock network functions turn their options and
// settings into a node.
package wiring

import (
	"fmt"
	"path"
	"reflect"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Apply returns a new C with the options applied to it in order.
func Apply[C any, O ~func(*C)](options []O) *C {
	config := new(C)
	for _, option := range options {
		option(config)
	}
	return config
}

// Overlay copies the fields of set that are not zero into config. An option that sets one
// limit therefore keeps the other limits of the configuration file.
func Overlay[C any](config *C, set C) {
	into, from := reflect.ValueOf(config).Elem(), reflect.ValueOf(set)
	for i := range from.NumField() {
		if field := from.Field(i); !field.IsZero() {
			into.Field(i).Set(field)
		}
	}
}

// PrintOnCheck makes -check print these records.
func PrintOnCheck[R fmt.Stringer](node *nf.Node, records []R) {
	node.OnCheck(func(show func(fmt.Stringer)) error {
		for _, record := range records {
			show(record)
		}
		return nil
	})
}

// AllowSCEFs returns a grant of all monitoring events to the SCEFs whose hosts match a
// pattern. With no patterns it returns nil, which allows every SCEF. The key names the setting in errors.
func AllowSCEFs(key string, patterns []string) (monitoring.Grant, error) {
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
