package diameter

import (
	"encoding/binary"
	"fmt"
)

// AVPFlags are the flags of an AVP header.
type AVPFlags uint8

// The V and M bits.
const (
	FlagVendor    AVPFlags = 0x80
	FlagMandatory AVPFlags = 0x40
)

// Codes of the AVPs that the envelopes hold. All have vendor 0, except Supported-Features, which is 3GPP's.
const (
	CodeProxyState                  = 33
	CodeAuthApplicationID           = 258
	CodeVendorSpecificApplicationID = 260
	CodeRedirectHostUsage           = 261
	CodeRedirectMaxCacheTime        = 262
	CodeSessionID                   = 263
	CodeOriginHost                  = 264
	CodeResultCode                  = 268
	CodeAuthSessionState            = 277
	CodeOriginStateID               = 278
	CodeFailedAVP                   = 279
	CodeProxyHost                   = 280
	CodeErrorMessage                = 281
	CodeRouteRecord                 = 282
	CodeDestinationRealm            = 283
	CodeProxyInfo                   = 284
	CodeRedirectHost                = 292
	CodeDestinationHost             = 293
	CodeErrorReportingHost          = 294
	CodeOriginRealm                 = 296
	CodeExperimentalResult          = 297
	CodeDRMP                        = 301
	CodeOCSupportedFeatures         = 621
	CodeOCOLR                       = 623
	CodeSupportedFeatures           = 628
)

// Vendor3GPP is the vendor id of 3GPP.
const Vendor3GPP = 10415

const avpHeaderLen = 8

// AVP is an attribute-value pair whose value has not been decoded.
type AVP struct {
	Code   uint32
	Vendor uint32
	Flags  AVPFlags
	Data   []byte // without padding
}

// Append appends the padded AVP to b. It sets the V bit if Vendor is not zero.
func (a AVP) Append(b []byte) []byte {
	b = appendAVPHeader(b, a.Code, a.Vendor, a.Flags, len(a.Data))
	return appendPadding(append(b, a.Data...), len(a.Data))
}

// Uint32 returns the value of an Unsigned32 or Enumerated AVP, if it has that size.
func (a AVP) Uint32() (uint32, bool) {
	if len(a.Data) != 4 {
		return 0, false
	}
	return binary.BigEndian.Uint32(a.Data), true
}

// String describes the AVP without its value, which may be a key.
func (a AVP) String() string { return fmt.Sprintf("%s (%d octets)", a.name(), len(a.Data)) }

func (a AVP) name() string {
	if a.Vendor == 0 {
		return fmt.Sprintf("AVP %d", a.Code)
	}
	return fmt.Sprintf("AVP %d of vendor %d", a.Code, a.Vendor)
}

// AppendAVP adds an AVP to the end of frame, one whole message, and corrects its length.
func AppendAVP(frame []byte, a AVP) []byte {
	frame = a.Append(frame)
	putLength(frame[1:], len(frame))
	return frame
}

func appendAVPHeader(b []byte, code, vendor uint32, flags AVPFlags, size int) []byte {
	if vendor == 0 {
		return binary.BigEndian.AppendUint64(b, uint64(code)<<32|uint64(flags&^FlagVendor)<<24|uint64(size+avpHeaderLen))
	}
	b = binary.BigEndian.AppendUint64(b, uint64(code)<<32|uint64(flags|FlagVendor)<<24|uint64(size+avpHeaderLen+4))
	return binary.BigEndian.AppendUint32(b, vendor)
}

func appendPadding(b []byte, size int) []byte {
	for ; size&3 != 0; size++ {
		b = append(b, 0)
	}
	return b
}

// key is what identifies an AVP.
type key struct{ code, vendor uint32 }

func (a AVP) key() key { return key{a.Code, a.Vendor} }
