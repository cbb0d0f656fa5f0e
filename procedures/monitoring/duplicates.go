package monitoring

import (
	"hash/fnv"
	"slices"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// fingerprint identifies a report. It is the same if the report is sent again in
// the same session. Two equal reports in one request differ by their position.
func fingerprint(session string, position int, report *tgpp.MonitoringEventReport) uint64 {
	encoded, _ := report.MarshalBinary() // A report that was decoded can be encoded.
	hash := fnv.New64a()
	hash.Write([]byte(session))
	hash.Write([]byte{0, byte(position >> 8), byte(position)})
	hash.Write(encoded)
	return hash.Sum64()
}

// recentReports holds the fingerprints of an event's latest reports. Each sender
// has only one report in flight, so a few are enough to recognise every duplicate.
type recentReports []uint64

const maxRecentReports = 8

// addIfNew remembers a fingerprint, and reports whether it was new.
func (s *recentReports) addIfNew(fingerprint uint64) bool {
	if slices.Contains(*s, fingerprint) {
		return false
	}
	*s = append((*s)[max(0, len(*s)+1-maxRecentReports):], fingerprint)
	return true
}
