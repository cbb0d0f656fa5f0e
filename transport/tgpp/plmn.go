package tgpp

import (
	"fmt"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// PLMN identifies a network by its country and network codes (TS 23.003 12.1).
// PLMNs compare with ==, and 310-012 is not 310-12. The zero PLMN means no network.
//
// Its text form is "001-01", and its binary form the three octets of TS 29.272 7.3.9.
type PLMN struct {
	digits [6]byte // MCC then MNC, in ASCII; the last is 0 if the MNC has two
}

// ParsePLMN accepts MCC-MNC, such as "001-01" or "310-012".
func ParsePLMN(s string) (PLMN, error) {
	var p PLMN
	mcc, mnc, _ := strings.Cut(s, "-")
	if !isDigits(mcc, 3, 3) || !isDigits(mnc, 2, 3) {
		return p, fmt.Errorf("PLMN %q is not MCC-MNC: three digits, a hyphen, and two or three digits", s)
	}
	copy(p.digits[:], mcc+mnc)
	return p, nil
}

// MustPLMN is like [ParsePLMN] for a constant, and panics if it is wrong.
func MustPLMN(s string) PLMN {
	p, err := ParsePLMN(s)
	if err != nil {
		panic(err)
	}
	return p
}

// IsZero reports whether p is the zero PLMN.
func (p PLMN) IsZero() bool { return p == PLMN{} }

// MCC returns the mobile country code.
func (p PLMN) MCC() string { return strings.TrimRight(string(p.digits[:3]), "\x00") }

// MNC returns the mobile network code.
func (p PLMN) MNC() string { return strings.TrimRight(string(p.digits[3:]), "\x00") }

func (p PLMN) String() string {
	if p.IsZero() {
		return ""
	}
	return p.MCC() + "-" + p.MNC()
}

// Realm returns the network's home realm (TS 23.003 19.2), such as
// "epc.mnc001.mcc001.3gppnetwork.org".
func (p PLMN) Realm() diameter.Identity {
	if p.IsZero() {
		return ""
	}
	return diameter.Identity(fmt.Sprintf("epc.mnc%03s.mcc%s.3gppnetwork.org", p.MNC(), p.MCC()))
}

// Contains reports whether imsi starts with the network's codes.
func (p PLMN) Contains(imsi IMSI) bool {
	n := len(p.digits)
	if p.digits[n-1] == 0 {
		n--
	}
	return !p.IsZero() && len(imsi) >= n && string(imsi[:n]) == string(p.digits[:n])
}

// Octets returns the three octets that are sent, which are also an input to K_ASME.
func (p PLMN) Octets() [3]byte {
	d := p.digits
	if d[5] == 0 {
		d[5] = filler
	}
	return [3]byte{d[1]<<4 | d[0]&0xf, d[5]<<4 | d[2]&0xf, d[4]<<4 | d[3]&0xf}
}

// AppendBinary appends the three octets, or nothing for the zero PLMN.
func (p PLMN) AppendBinary(b []byte) ([]byte, error) {
	if p.IsZero() {
		return b, nil
	}
	octets := p.Octets()
	return append(b, octets[:]...), nil
}

// MarshalBinary returns the three octets, or none for the zero PLMN.
func (p PLMN) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// UnmarshalBinary reads what MarshalBinary returns.
func (p *PLMN) UnmarshalBinary(b []byte) error {
	if len(b) == 0 {
		*p = PLMN{}
		return nil
	}
	if len(b) != 3 {
		return fmt.Errorf("a PLMN id has 3 octets, not %d", len(b))
	}
	digits := [6]byte{b[0] & 0xf, b[0] >> 4, b[1] & 0xf, b[2] & 0xf, b[2] >> 4, b[1] >> 4}
	for i, digit := range digits {
		switch {
		case digit <= 9:
			digits[i] += '0'
		case digit == filler && i == 5:
			digits[i] = 0
		default:
			return fmt.Errorf("PLMN id %x has a half-octet that is no digit", b)
		}
	}
	p.digits = digits
	return nil
}

// MarshalText returns MCC-MNC, or nothing for the zero PLMN.
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what MarshalText returns.
func (p *PLMN) UnmarshalText(text []byte) (err error) {
	if *p = (PLMN{}); len(text) > 0 {
		*p, err = ParsePLMN(string(text))
	}
	return err
}
