package provision

import (
	"errors"
	"strings"
)

// ParseSIM reads one SIM from what value gives for the name of each column,
// under the rules of a file.
func ParseSIM(value func(column string) string) (SIM, error) {
	var r record
	for f, name := range fieldNames {
		r.text[f] = strings.TrimSpace(value(name))
	}
	s := parseSIM(&r)
	if r.fault != nil {
		return SIM{}, errors.New(strings.TrimPrefix(r.fault.Error(), "line 0, "))
	}
	return s, nil
}
