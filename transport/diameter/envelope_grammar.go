package diameter

// Indexes into envelopeGrammar. The AVPs of requests only come first, then those of all
// messages, then those of answers only.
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
	atOCOLR:                       {Name: "OC-OLR", Code: CodeOCOLR},
}}

// envelopeByCode maps an AVP code to its index in envelopeGrammar plus 1, or to 0 if it has
// none. That saves a search for most AVPs of a message.
var envelopeByCode = func() (index [CodeSupportedFeatures + 1]int8) {
	for i, r := range envelopeGrammar.Rules {
		index[r.Code] = int8(i + 1)
	}
	return index
}()

// envelopeIndex returns the rule of the request's or answer's envelope that matches k, or unlisted.
func envelopeIndex(k key, request bool) int {
	if k.code >= uint32(len(envelopeByCode)) {
		return unlisted
	}
	i := int(envelopeByCode[k.code]) - 1
	if i == unlisted || envelopeGrammar.Rules[i].Vendor != k.vendor ||
		request && i >= atResultCode || !request && i < atSessionID {
		return unlisted
	}
	return i
}

// EnvelopeRule reports whether the envelope of a request, or of an answer, holds an AVP, and
// returns its rule. Generated messages have no field of their own for such an AVP.
func EnvelopeRule(code, vendor uint32, request bool) (Rule, bool) {
	i := envelopeIndex(key{code, vendor}, request)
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
