// Package cellid turns the radio's cells into the identities that Diameter gives
// them and their areas (TS 29.002 17.7.8).
package cellid

import (
	"encoding/binary"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// ECGIOctets is the length of an ECGI, which no other identity exceeds.
const ECGIOctets = 7

// Prefix returns the octets with which every identity in a network begins.
func Prefix(plmn tgpp.PLMN) []byte {
	octets := plmn.Octets()
	return append(make([]byte, 0, ECGIOctets), octets[:]...)
}

// ECGI returns the identity of an E-UTRAN cell. The cell has 28 bits in it, of which the first 20 are the eNodeB's.
func ECGI(cell radio.Cell) []byte {
	return binary.BigEndian.AppendUint32(Prefix(cell.PLMN), cell.ID&0xfffffff)
}

// TAI returns the identity of a cell's tracking area.
func TAI(cell radio.Cell) []byte { return binary.BigEndian.AppendUint16(Prefix(cell.PLMN), cell.TAC) }

// CGI returns the identity of a UTRAN or GERAN cell. There, the cell's TAC stands
// for its LAC, the low 16 bits of its ID for its CI, and the next 8 for its RAC.
func CGI(cell radio.Cell) []byte { return binary.BigEndian.AppendUint16(TAI(cell), uint16(cell.ID)) }

// RAI returns the identity of a cell's routing area.
func RAI(cell radio.Cell) []byte { return append(TAI(cell), byte(cell.ID>>16)) }

// Location returns a cell and its area, as the MME's or the SGSN's location information.
func Location(cell radio.Cell) *tgpp.EPSLocationInformation {
	var where tgpp.EPSLocationInformation
	if device.RoleIn(cell.RAT) == device.SGSN {
		where.SGSNLocationInformation = &tgpp.SGSNLocationInformation{CellGlobalIdentity: CGI(cell), RoutingAreaIdentity: RAI(cell)}
	} else {
		where.MMELocationInformation = &tgpp.MMELocationInformation{EUTRANCellGlobalIdentity: ECGI(cell), TrackingAreaIdentity: TAI(cell)}
	}
	return &where
}
