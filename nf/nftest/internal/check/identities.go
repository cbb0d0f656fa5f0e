package check

import (
	"cmp"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// identities finds a device's IMSI from the names by which the application knows it.
type identities struct {
	byExternalID table[tgpp.ExternalID, tgpp.IMSI]
	byMSISDN     table[tgpp.MSISDN, tgpp.IMSI]
}

func (ids *identities) add(sim provision.SIM) {
	if sim.ExternalID != "" {
		*ids.byExternalID.at(sim.ExternalID) = sim.IMSI
	}
	if sim.MSISDN != "" {
		*ids.byMSISDN.at(sim.MSISDN) = sim.IMSI
	}
}

// imsiOf returns the empty IMSI for a device that was never subscribed.
func (ids *identities) imsiOf(id device.Identity) tgpp.IMSI {
	return cmp.Or(*ids.byExternalID.at(id.ExternalID), *ids.byMSISDN.at(id.MSISDN))
}
