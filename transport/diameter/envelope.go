package diameter

import (
	"errors"
	"strings"
	"time"
)

// Envelope holds the AVPs that any request or answer may have. A node fills in
// the session, the origin and Proxy-Info.
type Envelope struct {
	SessionID     string
	DRMP          Opt[Priority]
	OriginHost    Identity
	OriginRealm   Identity
	OriginStateID Opt[uint32]

	// Where the grammar requires one of these three and it is absent, the encoder
	// supplies it: NO_STATE_MAINTAINED, and the command's own application.
	AuthSessionState            Opt[AuthSessionState]
	AuthApplicationID           Opt[AppID]
	VendorSpecificApplicationID *VendorSpecificApplicationID

	SupportedFeatures   []SupportedFeatures
	OCSupportedFeatures *OCSupportedFeatures
	ProxyInfo           []ProxyInfo
	RouteRecord         []Identity

	// Extra holds the AVPs of the message that no field does.
	Extra []AVP
}

// Common returns e. It makes the envelope reachable through [Message].
func (e *Envelope) Common() *Envelope { return e }

// RequestEnvelope is embedded in every request.
type RequestEnvelope struct {
	Envelope
	DestinationHost  Identity
	DestinationRealm Identity
}

// Request returns e. It makes the envelope reachable through [Request].
func (e *RequestEnvelope) Request() *RequestEnvelope { return e }

// AnswerEnvelope is embedded in every answer.
type AnswerEnvelope struct {
	Envelope
	// Result is the Result-Code or Experimental-Result. The zero Result is sent as [Success].
	Result Result
	// ErrorBit is the E bit of a failed answer. A protocol error is sent with it
	// in any case, and so is a permanent base failure that lacks an AVP which
	// its command requires (RFC 6733 7.1.5).
	ErrorBit           bool
	ErrorMessage       string
	ErrorReportingHost Identity
	FailedAVP          []AVP // the members of Failed-AVP

	RedirectHost         []string // Diameter URIs
	RedirectHostUsage    Opt[RedirectHostUsage]
	RedirectMaxCacheTime Opt[time.Duration]

	OCOLR *OCOLR
}

// Answer returns e. It makes the envelope reachable through [Answer].
func (e *AnswerEnvelope) Answer() *AnswerEnvelope { return e }

// Fail sets the Result that stands for err (see [ResultOf]) and, for a
// [*GrammarError], Failed-AVP and Error-Message. The text of any other error
// stays private.
func (e *AnswerEnvelope) Fail(err error) {
	e.Result = ResultOf(err)
	if fault, ok := errors.AsType[*GrammarError](err); ok {
		e.FailedAVP = fault.FailedAVP
		e.ErrorMessage = strings.ToValidUTF8(fault.detail(), "?")
	}
}

// Priority is a DRMP value (RFC 7944), from 0, the highest, to 15.
type Priority int32

// DefaultPriority is that of a request without DRMP.
const DefaultPriority Priority = 10

// AuthSessionState is the value of Auth-Session-State (RFC 6733 8.11).
type AuthSessionState int32

// Values of Auth-Session-State.
const (
	StateMaintained AuthSessionState = iota
	NoStateMaintained
)

func (v AuthSessionState) String() string {
	return Names{{0, "STATE_MAINTAINED"}, {1, "NO_STATE_MAINTAINED"}}.Value(int64(v))
}

// RedirectHostUsage says which requests a redirection applies to (RFC 6733 6.13).
type RedirectHostUsage int32

// Values of Redirect-Host-Usage.
const (
	RedirectDontCache RedirectHostUsage = iota
	RedirectAllSession
	RedirectAllRealm
	RedirectRealmAndApplication
	RedirectAllApplication
	RedirectAllHost
	RedirectAllUser
)

func (v RedirectHostUsage) String() string {
	return Names{
		{0, "DONT_CACHE"}, {1, "ALL_SESSION"}, {2, "ALL_REALM"}, {3, "REALM_AND_APPLICATION"},
		{4, "ALL_APPLICATION"}, {5, "ALL_HOST"}, {6, "ALL_USER"},
	}.Value(int64(v))
}

// Indexes into envelopeGrammar: what requests have comes first, then what all
// messages have, then what answers have.
const (
	atDestinationHost = iota
	atDestinationRealm
	atSessionID
	atDRMP
	atVendorSpecificApplicationID
	atAuthApplicationID
	atAuthSessionState
	atOriginHost
	atOriginRealm
	atOriginStateID
	atOCSupportedFeatures
	atSupportedFeatures
	atProxyInfo
	atRouteRecord
	atResultCode
	atExperimentalResult
	atErrorMessage
	atErrorReportingHost
	atFailedAVP
	atRedirectHost
	atRedirectHostUsage
	atRedirectMaxCacheTime
	atOCOLR
)

var envelopeGrammar = Grammar{Rules: []Rule{
	atDestinationHost:             {Name: "Destination-Host", Code: CodeDestinationHost, M: true, Max: 1},
	atDestinationRealm:            {Name: "Destination-Realm", Code: CodeDestinationRealm, M: true, Max: 1},
	atSessionID:                   {Name: "Session-Id", Code: CodeSessionID, M: true, Max: 1},
	atDRMP:                        {Name: "DRMP", Code: CodeDRMP, Max: 1, Size: 4},
	atVendorSpecificApplicationID: {Name: "Vendor-Specific-Application-Id", Code: CodeVendorSpecificApplicationID, M: true, Max: 1},
	atAuthApplicationID:           {Name: "Auth-Application-Id", Code: CodeAuthApplicationID, M: true, Max: 1, Size: 4},
	atAuthSessionState:            {Name: "Auth-Session-State", Code: CodeAuthSessionState, M: true, Max: 1, Size: 4},
	atOriginHost:                  {Name: "Origin-Host", Code: CodeOriginHost, M: true, Max: 1},
	atOriginRealm:                 {Name: "Origin-Realm", Code: CodeOriginRealm, M: true, Max: 1},
	atOriginStateID:               {Name: "Origin-State-Id", Code: CodeOriginStateID, M: true, Max: 1, Size: 4},
	atOCSupportedFeatures:         {Name: "OC-Supported-Features", Code: CodeOCSupportedFeatures, Max: 1},
	atSupportedFeatures:           {Name: "Supported-Features", Code: CodeSupportedFeatures, Vendor: Vendor3GPP},
	atProxyInfo:                   {Name: "Proxy-Info", Code: CodeProxyInfo, M: true},
	atRouteRecord:                 {Name: "Route-Record", Code: CodeRouteRecord, M: true},
	atResultCode:                  {Name: "Result-Code", Code: CodeResultCode, M: true, Max: 1, Size: 4},
	atExperimentalResult:          {Name: "Experimental-Result", Code: CodeExperimentalResult, M: true, Max: 1},
	atErrorMessage:                {Name: "Error-Message", Code: CodeErrorMessage, Max: 1},
	atErrorReportingHost:          {Name: "Error-Reporting-Host", Code: CodeErrorReportingHost, Max: 1},
	atFailedAVP:                   {Name: "Failed-AVP", Code: CodeFailedAVP, M: true},
	atRedirectHost:                {Name: "Redirect-Host", Code: CodeRedirectHost, M: true},
	atRedirectHostUsage:           {Name: "Redirect-Host-Usage", Code: CodeRedirectHostUsage, M: true, Max: 1, Size: 4},
	atRedirectMaxCacheTime:        {Name: "Redirect-Max-Cache-Time", Code: CodeRedirectMaxCacheTime, M: true, Max: 1, Size: 4},
	atOCOLR:                       {Name: "OC-OLR", Code: CodeOCOLR, Max: 1},
}}

// envelopeByCode holds 1 more than the index in envelopeGrammar of each code, which saves a search for most AVPs of a message.
var envelopeByCode = func() (index [CodeSupportedFeatures + 1]int8) {
	for i, r := range envelopeGrammar.Rules {
		index[r.Code] = int8(i + 1)
	}
	return index
}()

// envelopeIndex returns the rule of the request's or answer's envelope that matches a, or unlisted.
func envelopeIndex(a *AVP, request bool) int {
	if a.Code >= uint32(len(envelopeByCode)) {
		return unlisted
	}
	i := int(envelopeByCode[a.Code]) - 1
	if i == unlisted || envelopeGrammar.Rules[i].Vendor != a.Vendor ||
		request && i >= atResultCode || !request && i < atSessionID {
		return unlisted
	}
	return i
}

// EnvelopeRule returns the rule by which the envelope of a request, or of an
// answer, holds an AVP. Generated messages have no field of their own for those.
func EnvelopeRule(code, vendor uint32, request bool) (Rule, bool) {
	i := envelopeIndex(&AVP{Code: code, Vendor: vendor}, request)
	if i == unlisted {
		return Rule{}, false
	}
	return envelopeGrammar.Rules[i], true
}

// missingFromEnvelope returns the fault for the first of the required AVPs that was not seen.
func missingFromEnvelope(seen *ruleSet, required []uint32) *GrammarError {
	for _, code := range required {
		if i := int(envelopeByCode[code]) - 1; !seen.has(i) {
			return envelopeGrammar.Rules[i].missing()
		}
	}
	return nil
}

// requiredOfFailure is all that a failed answer must have besides its result:
// the request may have been too broken to give it more.
var requiredOfFailure = errorAnswerGrammar.Requires
