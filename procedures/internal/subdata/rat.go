package subdata

import (
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// satellite has, for each RAT-Type of a satellite, the radio technology that it
// carries, and its own bit of Access-Restriction-Data.
var satellite = map[tgpp.RATType]struct {
	terrestrial tgpp.RATType
	barred      s6a.AccessRestrictionData
}{
	tgpp.RATTypeEUTRANLEO:           {tgpp.RATTypeEUTRAN, s6a.AccessRestrictionDataWBEUTRANLEOBarred},
	tgpp.RATTypeEUTRANMEO:           {tgpp.RATTypeEUTRAN, s6a.AccessRestrictionDataWBEUTRANMEOBarred},
	tgpp.RATTypeEUTRANGEO:           {tgpp.RATTypeEUTRAN, s6a.AccessRestrictionDataWBEUTRANGEOBarred},
	tgpp.RATTypeEUTRANOtherSat:      {tgpp.RATTypeEUTRAN, s6a.AccessRestrictionDataWBEUTRANOtherSatBarred},
	tgpp.RATTypeEUTRANNBIoTLEO:      {tgpp.RATTypeEUTRANNBIoT, s6a.AccessRestrictionDataNBIoTLEOBarred},
	tgpp.RATTypeEUTRANNBIoTMEO:      {tgpp.RATTypeEUTRANNBIoT, s6a.AccessRestrictionDataNBIoTMEOBarred},
	tgpp.RATTypeEUTRANNBIoTGEO:      {tgpp.RATTypeEUTRANNBIoT, s6a.AccessRestrictionDataNBIoTGEOBarred},
	tgpp.RATTypeEUTRANNBIoTOtherSat: {tgpp.RATTypeEUTRANNBIoT, s6a.AccessRestrictionDataNBIoTOtherSatBarred},
	tgpp.RATTypeLTEMLEO:             {tgpp.RATTypeLTEM, s6a.AccessRestrictionDataLTEMLEOBarred},
	tgpp.RATTypeLTEMMEO:             {tgpp.RATTypeLTEM, s6a.AccessRestrictionDataLTEMMEOBarred},
	tgpp.RATTypeLTEMGEO:             {tgpp.RATTypeLTEM, s6a.AccessRestrictionDataLTEMGEOBarred},
	tgpp.RATTypeLTEMOtherSat:        {tgpp.RATTypeLTEM, s6a.AccessRestrictionDataLTEMOtherSatBarred},
}

// Terrestrial returns the radio technology that a satellite carries, and any other RAT as it is.
func Terrestrial(rat tgpp.RATType) tgpp.RATType {
	if s, ok := satellite[rat]; ok {
		return s.terrestrial
	}
	return rat
}

// BarsRAT reports whether Access-Restriction-Data forbids a radio technology (TS 29.272 7.3.31).
func BarsRAT(data *s6a.SubscriptionData, rat tgpp.RATType) bool {
	var bits s6a.AccessRestrictionData
	switch rat {
	case tgpp.RATTypeUTRAN:
		bits = s6a.AccessRestrictionDataUTRANBarred
	case tgpp.RATTypeGERAN:
		bits = s6a.AccessRestrictionDataGERANBarred
	case tgpp.RATTypeGAN:
		bits = s6a.AccessRestrictionDataGANBarred
	case tgpp.RATTypeHSPAEvolution:
		bits = s6a.AccessRestrictionDataIHSPAEvolutionBarred
	case tgpp.RATTypeEUTRAN:
		bits = s6a.AccessRestrictionDataWBEUTRANBarred | s6a.AccessRestrictionDataWBEUTRANExceptLTEMBarred
	case tgpp.RATTypeLTEM:
		bits = s6a.AccessRestrictionDataWBEUTRANBarred | s6a.AccessRestrictionDataLTEMBarred
	case tgpp.RATTypeEUTRANNBIoT:
		bits = s6a.AccessRestrictionDataNBIoTBarred
	default:
		bits = satellite[rat].barred
	}
	return data.AccessRestrictionData.Value&bits != 0
}
