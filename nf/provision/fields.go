package provision

import (
	"errors"
	"strings"

	"github.com/troupe-nf/troupe/transport/tgpp/s13"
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

// ParseStatus reads an equipment status by any of its names.
func ParseStatus(text string) (s13.EquipmentStatus, error) { return parseStatus(text) }

// StatusName returns permitted, blocked or tracked.
func StatusName(s s13.EquipmentStatus) string { return statusName(s) }
