// Package instant is arithmetic on the times that Diameter carries.
package instant

import "time"

// RoundUp rounds t up to a whole second. Encoding it as a Diameter Time would round it down.
func RoundUp(t time.Time) time.Time { return t.Add(time.Second - 1).Truncate(time.Second) }

// Earlier returns the earlier of two expiry times. The zero time means no expiry.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
