// Package wiring has the steps that the stock programs share in turning their settings into a node.
package wiring

import (
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/nf"
)

// Options gathers the options of each part of a program's settings, followed by
// those given in code, or else the faults of all the parts.
func Options[O any](node *nf.Node, given []O, parts ...func(*nf.Node) ([]O, error)) ([]O, error) {
	var all []O
	var faults []error
	for _, part := range parts {
		options, err := part(node)
		all, faults = append(all, options...), append(faults, err)
	}
	return append(all, given...), errors.Join(faults...)
}

// Read loads an input file, if one is named, and shows understood each record.
func Read[R fmt.Stringer](path string, load func(path string) ([]R, error), understood func(fmt.Stringer)) ([]R, error) {
	if path == "" {
		return nil, nil
	}
	records, err := load(path)
	if err != nil {
		return nil, err
	}
	for _, record := range records {
		understood(record)
	}
	return records, nil
}
