package trigger

import (
	"fmt"
	"hash/crc32"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// numberOf makes up a number for a node that was given none, so that two nodes
// differ. No country has the code 999.
func numberOf(host diameter.Identity) tgpp.MSISDN {
	return tgpp.MSISDN(fmt.Sprintf("999%010d", crc32.ChecksumIEEE([]byte(host.Canonical()))))
}
