package diameter

import "time"

// OCSupportedFeatures says that a node takes part in overload control (RFC 7683 7.1).
type OCSupportedFeatures struct {
	FeatureVector Opt[uint64]
	Extra         []AVP
}

// OCLossAlgorithm is the bit of OC-Feature-Vector for the default algorithm.
const OCLossAlgorithm uint64 = 1

var ocSupportedFeaturesGrammar = Grammar{Rules: []Rule{
	{Name: "OC-Feature-Vector", Code: 622, Max: 1, Size: 8},
}}

// Grammar implements [Group].
func (*OCSupportedFeatures) Grammar() *Grammar { return &ocSupportedFeaturesGrammar }

// EncodeAVPs implements [Group].
func (g *OCSupportedFeatures) EncodeAVPs(e *Encoder) {
	if g.FeatureVector.Set {
		e.Uint64(0, g.FeatureVector.Value)
	}
	e.Extra(g.Extra)
}

// DecodeAVP implements [Group].
func (g *OCSupportedFeatures) DecodeAVP(d *Decoder, index int) {
	if index == 0 {
		g.FeatureVector = Some(d.Uint64())
	} else {
		g.Extra = append(g.Extra, d.AVP())
	}
}

// MarshalBinary returns the group's AVPs; see [Marshal].
func (g *OCSupportedFeatures) MarshalBinary() ([]byte, error) { return Marshal(g) }

// UnmarshalBinary reads the group's AVPs; see [Unmarshal].
func (g *OCSupportedFeatures) UnmarshalBinary(data []byte) error { return Unmarshal(data, g) }

// OCReportType says whose overload is reported (RFC 7683 7.6).
type OCReportType int32

// Values of OC-Report-Type.
const (
	OCHostReport OCReportType = iota
	OCRealmReport
)

func (v OCReportType) String() string {
	return Names{{0, "HOST_REPORT"}, {1, "REALM_REPORT"}}.Value(int64(v))
}

// OCOLR is an overload report (RFC 7683 7.3).
type OCOLR struct {
	SequenceNumber      uint64
	ReportType          OCReportType
	ReductionPercentage Opt[uint32]
	ValidityDuration    Opt[time.Duration]
	Extra               []AVP
}

var ocOLRGrammar = Grammar{Rules: []Rule{
	{Name: "OC-Sequence-Number", Code: 624, Min: 1, Max: 1, Size: 8},
	{Name: "OC-Report-Type", Code: 626, Min: 1, Max: 1, Size: 4},
	{Name: "OC-Reduction-Percentage", Code: 627, Max: 1, Size: 4},
	{Name: "OC-Validity-Duration", Code: 625, Max: 1, Size: 4},
}}

// Grammar implements [Group].
func (*OCOLR) Grammar() *Grammar { return &ocOLRGrammar }

// EncodeAVPs implements [Group].
func (g *OCOLR) EncodeAVPs(e *Encoder) {
	e.Uint64(0, g.SequenceNumber)
	e.Uint32(1, uint32(g.ReportType))
	if g.ReductionPercentage.Set {
		e.Uint32(2, g.ReductionPercentage.Value)
	}
	if g.ValidityDuration.Set {
		e.Duration(3, g.ValidityDuration.Value, time.Second)
	}
	e.Extra(g.Extra)
}

// DecodeAVP implements [Group].
func (g *OCOLR) DecodeAVP(d *Decoder, index int) {
	switch index {
	case 0:
		g.SequenceNumber = d.Uint64()
	case 1:
		g.ReportType = OCReportType(d.Uint32())
	case 2:
		g.ReductionPercentage = Some(d.Uint32())
	case 3:
		g.ValidityDuration = Some(d.Duration(time.Second))
	default:
		g.Extra = append(g.Extra, d.AVP())
	}
}

// MarshalBinary returns the group's AVPs; see [Marshal].
func (g *OCOLR) MarshalBinary() ([]byte, error) { return Marshal(g) }

// UnmarshalBinary reads the group's AVPs; see [Unmarshal].
func (g *OCOLR) UnmarshalBinary(data []byte) error { return Unmarshal(data, g) }
