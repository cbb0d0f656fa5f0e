package diameter

// VendorSpecificApplicationID names an application and its vendor (RFC 6733 6.11).
type VendorSpecificApplicationID struct {
	VendorID          uint32
	AuthApplicationID Opt[AppID]
	AcctApplicationID Opt[AppID]
	Extra             []AVP
}

var (
	vendorIDRule = Rule{Name: "Vendor-Id", Code: 266, M: true, Min: 1, Max: 1, Size: 4}

	// RFC 3588 allowed several Vendor-Id, and its nodes still send them in CER, so
	// this grammar does too. All but the first go to Extra.
	vendorSpecificApplicationIDGrammar = Grammar{Closed: true, Rules: []Rule{
		{Name: "Vendor-Id", Code: 266, M: true, Min: 1, Size: 4},
		{Name: "Auth-Application-Id", Code: CodeAuthApplicationID, M: true, Max: 1, Size: 4},
		{Name: "Acct-Application-Id", Code: 259, M: true, Max: 1, Size: 4},
	}}
)

// Grammar implements [Group].
func (*VendorSpecificApplicationID) Grammar() *Grammar { return &vendorSpecificApplicationIDGrammar }

// EncodeAVPs implements [Group].
func (g *VendorSpecificApplicationID) EncodeAVPs(e *Encoder) {
	e.Uint32(0, g.VendorID)
	if g.AuthApplicationID.Set {
		e.Uint32(1, uint32(g.AuthApplicationID.Value))
	}
	if g.AcctApplicationID.Set {
		e.Uint32(2, uint32(g.AcctApplicationID.Value))
	}
	e.Extra(g.Extra)
}

// DecodeAVP implements [Group].
func (g *VendorSpecificApplicationID) DecodeAVP(d *Decoder, index int) {
	switch index {
	case 0:
		if id := d.Uint32(); g.VendorID == 0 {
			g.VendorID = id
		} else {
			d.toExtra = true
		}
	case 1:
		g.AuthApplicationID = Some(AppID(d.Uint32()))
	case 2:
		g.AcctApplicationID = Some(AppID(d.Uint32()))
	default:
		g.Extra = append(g.Extra, d.AVP())
	}
}

// MarshalBinary returns the group's AVPs; see [Marshal].
func (g *VendorSpecificApplicationID) MarshalBinary() ([]byte, error) { return Marshal(g) }

// UnmarshalBinary reads the group's AVPs; see [Unmarshal].
func (g *VendorSpecificApplicationID) UnmarshalBinary(data []byte) error { return Unmarshal(data, g) }

// experimentalResult is the group that carries a vendor's Result (RFC 6733 7.6).
type experimentalResult struct{ Vendor, Code uint32 }

var experimentalResultGrammar = Grammar{Closed: true, Rules: []Rule{
	vendorIDRule,
	{Name: "Experimental-Result-Code", Code: 298, M: true, Min: 1, Max: 1, Size: 4},
}}

func (*experimentalResult) Grammar() *Grammar { return &experimentalResultGrammar }

func (g *experimentalResult) EncodeAVPs(e *Encoder) {
	e.Uint32(0, g.Vendor)
	e.Uint32(1, g.Code)
}

func (g *experimentalResult) DecodeAVP(d *Decoder, index int) {
	switch index {
	case 0:
		g.Vendor = d.Uint32()
	case 1:
		g.Code = d.Uint32()
	}
}

// ProxyInfo holds the members of a Proxy-Info AVP (RFC 6733 6.7.2). They stay
// encoded, because the answer must return them exactly as they came.
type ProxyInfo []byte

var proxyInfoRules = [...]Rule{
	{Name: "Proxy-Host", Code: CodeProxyHost, M: true, Min: 1, Max: 1},
	{Name: "Proxy-State", Code: CodeProxyState, M: true, Min: 1, Max: 1},
}

// NewProxyInfo returns the Proxy-Info in which an agent keeps its state.
func NewProxyInfo(host Identity, state []byte) ProxyInfo {
	b := AVP{Code: CodeProxyHost, Flags: FlagMandatory, Data: []byte(host)}.Append(nil)
	return AVP{Code: CodeProxyState, Flags: FlagMandatory, Data: state}.Append(b)
}

// Host returns the Proxy-Host.
func (p ProxyInfo) Host() Identity {
	a, _ := Find(p, CodeProxyHost, 0)
	return Identity(a.Data)
}

// State returns the Proxy-State.
func (p ProxyInfo) State() []byte {
	a, _ := Find(p, CodeProxyState, 0)
	return a.Data
}

func (p ProxyInfo) check() *GrammarError {
	if nestsDeeper(p, MaxDepth) {
		return tooDeep()
	}
	c := cursor{limit: len(p)}
	for c.step(p) {
		continue
	}
	if fault := c.badLength(p); fault != nil {
		return fault
	}
	for i := range proxyInfoRules {
		if fault := proxyInfoRules[i].checkCount(p); fault != nil {
			return fault
		}
	}
	return nil
}
