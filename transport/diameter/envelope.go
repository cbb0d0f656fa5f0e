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

	// Extra holds the AVPs of the message that no field can hold.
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
	// ErrorBit is the E bit of a failed answer. The encoder also sets the bit, whatever this field
	// says, for a protocol error (3xxx), and for a 5xxx Result-Code in an answer that lacks an AVP
	// which its command requires (RFC 6733 7.1.5).
	ErrorBit           bool
	ErrorMessage       string
	ErrorReportingHost Identity
	FailedAVP          []AVP // the members of Failed-AVP

	RedirectHost         []string // Diameter URIs
	RedirectHostUsage    Opt[RedirectHostUsage]
	RedirectMaxCacheTime Opt[time.Duration]

	// OCOLR is the answer's first overload report. An answer may have one of each type
	// (RFC 7683 5.2.1.3), and the others are in Extra.
	OCOLR *OCOLR
}

// Answer returns e. It makes the envelope reachable through [Answer].
func (e *AnswerEnvelope) Answer() *AnswerEnvelope { return e }

// Fail sets the Result that stands for err (see [ResultOf]). For a [*GrammarError] in the
// request, it also sets Failed-AVP and Error-Message. The text of any other error is not sent
// to the peer.
func (e *AnswerEnvelope) Fail(err error) {
	e.Result = ResultOf(err)
	if fault, ok := errors.AsType[*GrammarError](err); ok && !fault.local {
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
