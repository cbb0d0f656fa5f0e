package wiring

import "github.com/troupe-nf/troupe/transport/tgpp"

// A Number is a setting that holds an E.164 number, with or without its "+".
type Number tgpp.MSISDN

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Number) UnmarshalText(text []byte) error {
	number, err := tgpp.ParseMSISDN(string(text))
	*n = Number(number)
	return err
}
