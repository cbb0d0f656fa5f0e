// Package instant is arithmetic on the times that Diameter carries.
package instant

import "time"

// RoundUp returns the first whole second from t on, where Diameter would round down.
func RoundUp(t time.Time) time.Time { return t.Add(time.Second - 1).Truncate(time.Second) }

// Earlier returns the first of two ends, where zero is none.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
