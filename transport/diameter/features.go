package diameter

import "slices"

// Feature is one bit of one of a vendor's feature lists (TS 29.229 7.1). The
// package of each application has constants for its features. The value is
// vendor<<32 | list<<8 | bit.
type Feature uint64

// Vendor returns the Vendor-Id of the feature's list.
func (f Feature) Vendor() uint32 { return uint32(f >> 32) }

// List returns the Feature-List-ID.
func (f Feature) List() uint32 { return uint32(f) >> 8 }

// Mask returns the feature's bit in Feature-List.
func (f Feature) Mask() uint32 { return 1 << uint8(f) }

// Features returns the Supported-Features AVPs that advertise these features, one for each list.
func Features(features ...Feature) []SupportedFeatures {
	var lists []SupportedFeatures
	for _, f := range features {
		i := slices.IndexFunc(lists, f.belongsIn)
		if i < 0 {
			i, lists = len(lists), append(lists, SupportedFeatures{VendorID: f.Vendor(), FeatureListID: f.List()})
		}
		lists[i].FeatureList |= f.Mask()
	}
	return lists
}

func (f Feature) belongsIn(list SupportedFeatures) bool {
	return list.VendorID == f.Vendor() && list.FeatureListID == f.List()
}

// In reports whether one of the lists has the feature.
func (f Feature) In(lists []SupportedFeatures) bool {
	return slices.ContainsFunc(lists, func(list SupportedFeatures) bool {
		return f.belongsIn(list) && list.FeatureList&f.Mask() != 0
	})
}

// SupportedFeatures is one list of features (TS 29.229 6.3.29).
type SupportedFeatures struct {
	VendorID      uint32
	FeatureListID uint32
	FeatureList   uint32
	// Mandatory is the M bit of the AVP: the request was built using these features.
	// It is never sent in an answer. MarshalBinary leaves it out, since it is not a member.
	Mandatory bool
	Extra     []AVP
}

var supportedFeaturesGrammar = Grammar{Rules: []Rule{
	vendorIDRule,
	{Name: "Feature-List-ID", Code: 629, Vendor: Vendor3GPP, Min: 1, Max: 1, Size: 4},
	{Name: "Feature-List", Code: 630, Vendor: Vendor3GPP, Min: 1, Max: 1, Size: 4},
}}

// Grammar implements [Group].
func (*SupportedFeatures) Grammar() *Grammar { return &supportedFeaturesGrammar }

// EncodeAVPs implements [Group].
func (g *SupportedFeatures) EncodeAVPs(e *Encoder) {
	e.Uint32(0, g.VendorID)
	e.Uint32(1, g.FeatureListID)
	e.Uint32(2, g.FeatureList)
	e.Extra(g.Extra)
}

// DecodeAVP implements [Group].
func (g *SupportedFeatures) DecodeAVP(d *Decoder, index int) {
	switch index {
	case 0:
		g.VendorID = d.Uint32()
	case 1:
		g.FeatureListID = d.Uint32()
	case 2:
		g.FeatureList = d.Uint32()
	default:
		g.Extra = append(g.Extra, d.AVP())
	}
}

// MarshalBinary returns the group's AVPs; see [Marshal].
func (g *SupportedFeatures) MarshalBinary() ([]byte, error) { return Marshal(g) }

// UnmarshalBinary reads the group's AVPs; see [Unmarshal].
func (g *SupportedFeatures) UnmarshalBinary(data []byte) error { return Unmarshal(data, g) }
