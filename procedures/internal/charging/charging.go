// Package charging has what the services of an IWK-SCEF share in making their records.
package charging

import (
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// AnswerTime is how long an IWK-SCEF waits for the answer to what it charges for.
const AnswerTime = 10 * time.Second

// RecordID returns the id of the record for some content of a request. A request
// that is sent again in the same session has the same.
func RecordID(session string, content []byte) string {
	sum := sha256.Sum256(append(append([]byte(session), 0), content...))
	return hex.EncodeToString(sum[:12])
}
