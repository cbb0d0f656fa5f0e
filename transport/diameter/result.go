package diameter

import "fmt"

// Result is the outcome of a request. With Vendor 0 it is a Result-Code, and
// otherwise an Experimental-Result of that vendor: the two number spaces
// overlap. A Result is an error, and compares with == and [errors.Is].
type Result struct {
	Vendor uint32
	Code   uint32
}

// The result codes of RFC 6733 7.1.
var (
	ErrMultiRoundAuth         = Result{Code: 1001}
	Success                   = Result{Code: 2001}
	LimitedSuccess            = Result{Code: 2002}
	ErrCommandUnsupported     = Result{Code: 3001}
	ErrUnableToDeliver        = Result{Code: 3002}
	ErrRealmNotServed         = Result{Code: 3003}
	ErrTooBusy                = Result{Code: 3004}
	ErrLoopDetected           = Result{Code: 3005}
	ErrRedirectIndication     = Result{Code: 3006}
	ErrApplicationUnsupported = Result{Code: 3007}
	ErrInvalidHeaderBits      = Result{Code: 3008}
	ErrInvalidAVPBits         = Result{Code: 3009}
	ErrUnknownPeer            = Result{Code: 3010}
	ErrAuthenticationRejected = Result{Code: 4001}
	ErrOutOfSpace             = Result{Code: 4002}
	ErrElectionLost           = Result{Code: 4003}
	ErrAVPUnsupported         = Result{Code: 5001}
	ErrUnknownSessionID       = Result{Code: 5002}
	ErrAuthorizationRejected  = Result{Code: 5003}
	ErrInvalidAVPValue        = Result{Code: 5004}
	ErrMissingAVP             = Result{Code: 5005}
	ErrResourcesExceeded      = Result{Code: 5006}
	ErrContradictingAVPs      = Result{Code: 5007}
	ErrAVPNotAllowed          = Result{Code: 5008}
	ErrAVPOccursTooManyTimes  = Result{Code: 5009}
	ErrNoCommonApplication    = Result{Code: 5010}
	ErrUnsupportedVersion     = Result{Code: 5011}
	ErrUnableToComply         = Result{Code: 5012}
	ErrInvalidBitInHeader     = Result{Code: 5013}
	ErrInvalidAVPLength       = Result{Code: 5014}
	ErrInvalidMessageLength   = Result{Code: 5015}
	ErrInvalidAVPBitCombo     = Result{Code: 5016}
	ErrNoCommonSecurity       = Result{Code: 5017}
)

// ErrFeatureUnsupported answers a request that needs a feature which the
// receiver lacks (TS 29.229 7.2.1). All 3GPP applications share it.
var ErrFeatureUnsupported = Result{Vendor: Vendor3GPP, Code: 5011}

var resultNames = Names{
	{1001, "DIAMETER_MULTI_ROUND_AUTH"},
	{2001, "DIAMETER_SUCCESS"},
	{2002, "DIAMETER_LIMITED_SUCCESS"},
	{3001, "DIAMETER_COMMAND_UNSUPPORTED"},
	{3002, "DIAMETER_UNABLE_TO_DELIVER"},
	{3003, "DIAMETER_REALM_NOT_SERVED"},
	{3004, "DIAMETER_TOO_BUSY"},
	{3005, "DIAMETER_LOOP_DETECTED"},
	{3006, "DIAMETER_REDIRECT_INDICATION"},
	{3007, "DIAMETER_APPLICATION_UNSUPPORTED"},
	{3008, "DIAMETER_INVALID_HDR_BITS"},
	{3009, "DIAMETER_INVALID_AVP_BITS"},
	{3010, "DIAMETER_UNKNOWN_PEER"},
	{4001, "DIAMETER_AUTHENTICATION_REJECTED"},
	{4002, "DIAMETER_OUT_OF_SPACE"},
	{4003, "DIAMETER_ELECTION_LOST"},
	{5001, "DIAMETER_AVP_UNSUPPORTED"},
	{5002, "DIAMETER_UNKNOWN_SESSION_ID"},
	{5003, "DIAMETER_AUTHORIZATION_REJECTED"},
	{5004, "DIAMETER_INVALID_AVP_VALUE"},
	{5005, "DIAMETER_MISSING_AVP"},
	{5006, "DIAMETER_RESOURCES_EXCEEDED"},
	{5007, "DIAMETER_CONTRADICTING_AVPS"},
	{5008, "DIAMETER_AVP_NOT_ALLOWED"},
	{5009, "DIAMETER_AVP_OCCURS_TOO_MANY_TIMES"},
	{5010, "DIAMETER_NO_COMMON_APPLICATION"},
	{5011, "DIAMETER_UNSUPPORTED_VERSION"},
	{5012, "DIAMETER_UNABLE_TO_COMPLY"},
	{5013, "DIAMETER_INVALID_BIT_IN_HEADER"},
	{5014, "DIAMETER_INVALID_AVP_LENGTH"},
	{5015, "DIAMETER_INVALID_MESSAGE_LENGTH"},
	{5016, "DIAMETER_INVALID_AVP_BIT_COMBO"},
	{5017, "DIAMETER_NO_COMMON_SECURITY"},
}

// OK reports whether r is a success: a 2xxx code, experimental or not, or the zero
// Result, which is sent as 2001.
func (r Result) OK() bool { return r.Code/1000 == 2 || r == Result{} }

// IsExperimental reports whether r travels in Experimental-Result.
func (r Result) IsExperimental() bool { return r.Vendor != 0 }

// IsProtocolError reports whether r is a base 3xxx code, whose answer has the E bit.
func (r Result) IsProtocolError() bool { return r.Vendor == 0 && r.Code/1000 == 3 }

// Error gives the code, and the name of a base code. Only an application can
// name an experimental one: see [Application.Describe].
func (r Result) Error() string {
	if r == ErrFeatureUnsupported {
		return r.named("DIAMETER_ERROR_FEATURE_UNSUPPORTED")
	}
	if r.IsExperimental() {
		return fmt.Sprintf("experimental result %d of vendor %d", r.Code, r.Vendor)
	}
	for _, n := range resultNames {
		if n.Number == int64(r.Code) {
			return r.named(n.Name)
		}
	}
	return fmt.Sprintf("result %d", r.Code)
}

func (r Result) named(name string) string {
	if r.IsExperimental() {
		return fmt.Sprintf("%s (experimental %d)", name, r.Code)
	}
	return fmt.Sprintf("%s (%d)", name, r.Code)
}
