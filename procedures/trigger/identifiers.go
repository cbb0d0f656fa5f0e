package trigger

import (
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"strconv"

	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// triggerID names a trigger among those of its device, at the MTC-IWF and the
// SMS-SC. It is empty if the trigger has no reference number.
func triggerID(sender sms.Address, reference diameter.Opt[uint32]) string {
	if number, given := reference.Get(); given {
		return hex.EncodeToString(sender[1:]) + "-" + strconv.FormatUint(uint64(number), 10)
	}
	return ""
}

// defaultNumber makes up an E.164 number for a node that was given none, so that
// different nodes have different numbers. No country has the code 999.
func defaultNumber(host diameter.Identity) tgpp.MSISDN {
	return tgpp.MSISDN(fmt.Sprintf("999%010d", crc32.ChecksumIEEE([]byte(host.Canonical()))))
}
