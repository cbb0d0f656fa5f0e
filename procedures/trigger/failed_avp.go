package trigger

import (
	"encoding/binary"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// The AVPs that a refusal may have to name in Failed-AVP (RFC 6733 7.1.5).
var (
	avpDeviceAction       = diameter.AVP{Code: 3001, Flags: diameter.FlagMandatory}
	avpDeviceNotification = diameter.AVP{Code: 3002, Flags: diameter.FlagMandatory}
	avpPayload            = diameter.AVP{Code: 3004, Flags: diameter.FlagMandatory}
	avpActionType         = diameter.AVP{Code: 3005, Flags: diameter.FlagMandatory}
	avpDeliveryOutcome    = diameter.AVP{Code: 3009, Flags: diameter.FlagMandatory}
	avpPort               = diameter.AVP{Code: 3010, Flags: diameter.FlagMandatory}
	avpTriggerAction      = diameter.AVP{Code: 3202}
)

// failedAVP returns a refusal whose Failed-AVP holds an AVP with this data.
func failedAVP(result diameter.Result, avp diameter.AVP, data []byte, why string) error {
	avp.Vendor, avp.Data = diameter.Vendor3GPP, data
	return &diameter.GrammarError{Result: result, Reason: why, FailedAVP: []diameter.AVP{avp}}
}

func unsigned32(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
