package sms

import "time"

// encodeStamp writes a time in UTC (TS 23.040 9.2.3.11). Each octet holds two
// decimal digits, with the first in its low four bits.
func encodeStamp(t time.Time) []byte {
	t = t.UTC()
	stamp := make([]byte, stampLen)
	for i, n := range [...]int{t.Year() % 100, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		stamp[i] = byte(n%10<<4 | n/10)
	}
	return stamp
}

func decodeStamp(b []byte) time.Time {
	const west = 0x08 // This bit is the sign of the time zone.
	n := func(pair byte) int { return int(pair&0xf)*10 + int(pair>>4) }
	zone := time.Duration(n(b[6]&^west)) * 15 * time.Minute
	if b[6]&west != 0 {
		zone = -zone
	}
	return time.Date(2000+n(b[0]), time.Month(n(b[1])), n(b[2]), n(b[3]), n(b[4]), n(b[5]), 0, time.UTC).Add(-zone)
}
