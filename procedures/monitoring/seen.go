package monitoring

import (
	"hash/fnv"
	"slices"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// fingerprint is the same for a report that is sent again in the same session.
// The place of the report in its request tells two that are alike apart.
func fingerprint(session string, place int, report *tgpp.MonitoringEventReport) uint64 {
	encoded, _ := report.MarshalBinary() // it was decoded, so it encodes
	hash := fnv.New64a()
	hash.Write([]byte(session))
	hash.Write([]byte{0, byte(place >> 8), byte(place)})
	hash.Write(encoded)
	return hash.Sum64()
}

// seen is the fingerprints of an event's latest reports. Each sender has one
// report in flight, so a few are enough.
type seen []uint64

const maxSeen = 8

// add reports whether a fingerprint is new, and remembers it.
func (s *seen) add(fingerprint uint64) bool {
	if slices.Contains(*s, fingerprint) {
		return false
	}
	*s = append((*s)[max(0, len(*s)+1-maxSeen):], fingerprint)
	return true
}
