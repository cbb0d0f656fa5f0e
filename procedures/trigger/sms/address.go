package sms

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An Address is an address field (TS 23.040 9.1.2.5): the number of digits, the
// type of address, and the digits in pairs. It is what SM-RP-SMEA holds.
type Address []byte

const (
	international = 0x91 // an E.164 number in international form
	extension     = 0x80 // set in every type of address
	typeOfNumber  = 0x70 // the mask of that field
	alphanumeric  = 0x50 // the type of number of an address that is text
	maxDigits     = 20
)

// International returns the address of an E.164 number.
func International(number tgpp.MSISDN) (Address, error) {
	a, err := number.AppendBinary([]byte{byte(len(number)), international})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return a, Address(a).Check()
}

// Check returns an [ErrMalformed] that says what is wrong with an address, or nil.
func (a Address) Check() error {
	switch {
	case len(a) < 2 || a[0] == 0 || a[0] > maxDigits:
		return fmt.Errorf("%w: an address has 1 to %d digits", ErrMalformed, maxDigits)
	case len(a) != addressLen(a[0]):
		return fmt.Errorf("%w: an address of %d digits has %d octets, not %d", ErrMalformed, a[0], addressLen(a[0]), len(a))
	case a[1]&extension == 0:
		return fmt.Errorf("%w: %#02x is not a type of address", ErrMalformed, a[1])
	case a[1]&typeOfNumber != alphanumeric && len(a.Number()) != int(a[0]):
		return fmt.Errorf("%w: an address has filler among its digits, or none after them", ErrMalformed)
	}
	return nil
}

// Number returns the digits. It is empty for an address that is text, or malformed.
func (a Address) Number() (number tgpp.MSISDN) {
	if len(a) < 2 || a[1]&typeOfNumber == alphanumeric || number.UnmarshalBinary(a[2:]) != nil {
		return ""
	}
	return number
}

func addressLen(digits byte) int { return 2 + (int(digits)+1)/2 }
