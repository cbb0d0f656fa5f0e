// Package equipmentstatus converts an Equipment-Status to and from the words that equipment
// files and the EIR's admin routes use for it.
package equipmentstatus

import (
	"errors"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// statusNames has the name that we print for each status, followed by its names in older and
// newer releases of TS 29.272.
var statusNames = [...][]string{
	s13.EquipmentStatusWhitelisted: {"permitted", "whitelisted", "permittedlisted"},
	s13.EquipmentStatusBlacklisted: {"blocked", "blacklisted", "prohibitedlisted"},
	s13.EquipmentStatusGreylisted:  {"tracked", "greylisted", "graylisted", "trackinglisted"},
}

// Name returns permitted, blocked or tracked.
func Name(s s13.EquipmentStatus) string {
	if s >= 0 && int(s) < len(statusNames) {
		return statusNames[s][0]
	}
	return s.String()
}

// Parse reads a status by any of its names. It ignores letter case, spaces, hyphens and underscores.
func Parse(text string) (s13.EquipmentStatus, error) {
	text = strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-", r) {
			return -1
		}
		return r
	}, strings.ToLower(text))
	for s, names := range statusNames {
		if slices.Contains(names, text) {
			return s13.EquipmentStatus(s), nil
		}
	}
	return 0, errors.New("it must be permitted, blocked or tracked, or whitelisted, blacklisted or greylisted")
}
