package tgpp

import (
	"fmt"
	"strings"
)

// IMSI identifies a subscription (TS 23.003 2.2). One taken from a message is
// whatever its User-Name held, and need not be valid.
type IMSI string

// ParseIMSI accepts 6 to 15 digits.
func ParseIMSI(s string) (IMSI, error) { return parseDigits[IMSI]("IMSI", s, 6, 15) }

// Valid reports whether i is 6 to 15 digits.
func (i IMSI) Valid() bool { return isDigits(string(i), 6, 15) }

// IMEI identifies a device (TS 23.003 6.2.1): 14 digits, and perhaps a check digit.
type IMEI string

// ParseIMEI accepts 14 or 15 digits. It does not verify the check digit, for
// which a device sends 0.
func ParseIMEI(s string) (IMEI, error) { return parseDigits[IMEI]("IMEI", s, 14, 15) }

// Valid reports whether i is 14 or 15 digits.
func (i IMEI) Valid() bool { return isDigits(string(i), 14, 15) }

// Canonical returns the first 14 digits, which identify the device.
func (i IMEI) Canonical() IMEI { return i[:min(len(i), 14)] }

// Equal reports whether both identify the same device.
func (i IMEI) Equal(other IMEI) bool { return i.Canonical() == other.Canonical() }

// TAC returns the type allocation code, the first 8 digits.
func (i IMEI) TAC() string { return string(i[:min(len(i), 8)]) }

// ExternalID is the name by which an application knows a device or a group:
// local@domain (TS 23.003 19.7.2).
type ExternalID string

// ParseExternalID accepts local@domain, where neither part is empty.
func ParseExternalID(s string) (ExternalID, error) {
	local, domain, _ := strings.Cut(s, "@")
	unfit := func(r rune) bool { return r <= ' ' || r == 0x7f || r == '\uFFFD' }
	if local == "" || strings.ContainsFunc(local, unfit) || !isDomain(domain, 253) {
		return "", fmt.Errorf("external identifier %q is not of the form local@domain", s)
	}
	return ExternalID(s), nil
}

// Canonical returns the identifier with its domain, where case does not matter, in lower case.
func (id ExternalID) Canonical() ExternalID {
	at := strings.IndexByte(string(id), '@') + 1
	if domain := strings.ToLower(string(id[at:])); at > 0 && domain != string(id[at:]) {
		return id[:at] + ExternalID(domain)
	}
	return id
}

// APN is the network identifier of an access point name, as dotted text
// (TS 23.003 9.1). Case does not matter in it.
type APN string

// WildcardAPN in a subscription allows any APN.
const WildcardAPN APN = "*"

// ParseAPN accepts the wildcard, or labels of letters, digits, hyphens and underscores joined by dots.
func ParseAPN(s string) (APN, error) {
	if APN(s) != WildcardAPN && !isDomain(s, 99) {
		return "", fmt.Errorf("APN %q is not dotted labels of letters, digits and hyphens, of at most 99 characters", s)
	}
	return APN(s), nil
}

// Equal reports whether both name the same APN.
func (a APN) Equal(other APN) bool { return strings.EqualFold(string(a), string(other)) }

// Canonical returns the APN in lower case.
func (a APN) Canonical() APN { return APN(strings.ToLower(string(a))) }

func isDomain(s string, longest int) bool {
	unfit := func(r rune) bool {
		return r != '-' && r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
	}
	for label := range strings.SplitSeq(s, ".") {
		if label == "" || len(label) > 63 || strings.ContainsFunc(label, unfit) {
			return false
		}
	}
	return len(s) <= longest
}

func isDigits(s string, fewest, most int) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return fewest <= len(s) && len(s) <= most
}

// parseDigits leaves s out of its errors, because in a file whose columns are shifted, s may
// be a secret key.
func parseDigits[T ~string](what, s string, fewest, most int) (T, error) {
	switch {
	case !isDigits(s, 0, len(s)):
		return "", fmt.Errorf("an %s has only digits", what)
	case len(s) < fewest || len(s) > most:
		return "", fmt.Errorf("an %s has %d to %d digits, not %d", what, fewest, most, len(s))
	}
	return T(s), nil
}
