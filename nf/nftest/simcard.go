package nftest

import (
	"crypto/sha256"
	"fmt"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// SIM returns the nth made-up SIM of the test network 001-01. Its identities and
// keys are derived from n, so they are always the same and are not secret.
func SIM(n int) provision.SIM {
	keys := sha256.Sum256(fmt.Append(nil, "nftest ", n))
	return provision.SIM{
		IMSI: tgpp.IMSI(fmt.Sprintf("00101%010d", n)),
		K:    aka.Key(keys[:16]), OPc: aka.Key(keys[16:]), AMF: 0x8000,
		// No country has the calling code 999.
		MSISDN:     tgpp.MSISDN(fmt.Sprintf("999%09d", n)),
		ExternalID: tgpp.ExternalID(fmt.Sprintf("device-%d@example.org", n)),
		IMEI:       tgpp.IMEI(fmt.Sprintf("001%011d", n)),
		APN:        "internet",
	}
}
