package tgpp

import (
	"errors"
	"strings"
)

// MSISDN is an E.164 number in international form, as digits without a "+"
// (TS 23.003 3.3). The numbers of nodes and service centres have this type too.
// Its binary form is the TBCD string of TS 29.002.
type MSISDN string

// tbcdDigits are the characters for the semi-octets 0 to 14; 15 is the filler.
const (
	tbcdDigits = "0123456789*#abc"
	filler     = 0xf
)

// ParseMSISDN accepts 1 to 15 digits, with or without a leading "+".
func ParseMSISDN(s string) (MSISDN, error) {
	return parseDigits[MSISDN]("MSISDN", strings.TrimPrefix(s, "+"), 1, 15)
}

// AppendBinary appends the digits in pairs, the first of each in the low half of its octet.
func (m MSISDN) AppendBinary(b []byte) ([]byte, error) {
	for i := range len(m) {
		digit := int(m[i] - '0')
		if digit > 9 {
			if digit = strings.IndexByte(tbcdDigits, m[i]); digit < 0 {
				return nil, errors.New("an MSISDN has only digits")
			}
		}
		if i%2 == 0 {
			b = append(b, filler<<4|byte(digit))
		} else {
			b[len(b)-1] = b[len(b)-1]&0xf | byte(digit)<<4
		}
	}
	return b, nil
}

// MarshalBinary returns the TBCD string.
func (m MSISDN) MarshalBinary() ([]byte, error) { return m.AppendBinary(nil) }

// UnmarshalBinary reads a TBCD string. It refuses a digit that follows the filler.
func (m *MSISDN) UnmarshalBinary(data []byte) error {
	digits := make([]byte, 0, 16)
	for i := range 2 * len(data) {
		switch digit := data[i/2] >> (i % 2 * 4) & 0xf; {
		case digit == filler && i > 0:
		case digit == filler || len(digits) < i:
			return errors.New("a TBCD number has filler before a digit, or no digit")
		default:
			digits = append(digits, tbcdDigits[digit])
		}
	}
	*m = MSISDN(digits)
	return nil
}
