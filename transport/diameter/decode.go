package diameter

import (
	"bytes"
	"slices"
	"time"
	"unicode/utf8"
)

// Decode decodes frame, one whole message, into m, which must be new. It works on a copy, so
// the caller may reuse frame. The error is a [*GrammarError]. Even after an error, a request's
// envelope has what [Salvage] finds, so that it can be answered.
//
// Decode accepts harmless departures from the grammar: AVPs in any order, known AVPs with the
// wrong M bit, a request without its P bit, and a failed answer that has only its result and
// origin.
func Decode(frame []byte, m Message) error { return DecodeOwned(bytes.Clone(frame), m) }

// DecodeOwned is [Decode] without the copy: m points into frame, which nobody
// may change afterwards.
func DecodeOwned(frame []byte, m Message) error {
	_, err := decode(frame, m, false)
	return err
}

func decode(frame []byte, m Message, tolerant bool) (omitted []string, err error) {
	req, _ := m.(Request)
	h, err := ParseHeader(frame)
	if err == nil {
		err = checkHeader(h, len(frame), m.Command(), req != nil)
	}
	if err == nil {
		d := decoders.Get().(*Decoder)
		d.frame, d.app, d.appID, d.tolerant = frame, m.Command().App, h.App, tolerant
		if req != nil {
			d.request(req)
		} else {
			d.answer(m.(Answer), h)
		}
		omitted = d.omitted
		err = d.release()
	}
	switch {
	case err == nil:
		return omitted, nil
	case req == nil:
		return nil, markLocal(err)
	}
	req.Request().salvage(frame)
	return nil, err
}

func checkHeader(h Header, size int, cmd *Command, request bool) error {
	switch {
	case h.Length != size:
		return faultf(ErrInvalidMessageLength, "the header says %d octets, and there are %d", h.Length, size)
	case h.IsRequest() != request,
		request && h.Flags&FlagError != 0,
		request && h.Flags&FlagProxiable != 0 && !cmd.Proxiable:
		return faultf(ErrInvalidHeaderBits, "flags %v", h.Flags)
	case cmd == anyCommand:
	case h.Code != cmd.Code:
		return faultf(ErrCommandUnsupported, "command %d is not %s", h.Code, cmd.Name)
	case h.App != cmd.App.ID && h.Flags&FlagError == 0: // some agents leave the id out of their errors
		return faultf(ErrApplicationUnsupported, "application %d is not %s", h.App, cmd.App.Name)
	}
	return nil
}

// Salvage returns what the answer to a request needs, however broken or unknown
// the request is: Session-Id, Origin-Host, Origin-Realm and Proxy-Info, as far
// as they can be read. The result shares no memory with frame.
func Salvage(frame []byte) *RequestEnvelope {
	e := new(RequestEnvelope)
	e.salvage(frame)
	return e
}

func (e *RequestEnvelope) salvage(frame []byte) {
	avps := frame[min(HeaderLen, len(frame)):]
	text := func(code uint32) string {
		if a, _ := Find(avps, code, 0); utf8.Valid(a.Data) {
			return string(a.Data)
		}
		return ""
	}
	e.SessionID = text(CodeSessionID)
	e.OriginHost, e.OriginRealm = Identity(text(CodeOriginHost)), Identity(text(CodeOriginRealm))
	e.ProxyInfo = nil
	// Half the limit leaves the answer room for its own AVPs.
	for s := Scan(avps); s.Next() && len(e.ProxyInfo) < MaxAVPs/2; {
		if s.Code == CodeProxyInfo && s.Vendor == 0 && ProxyInfo(s.Data).check() == nil {
			e.ProxyInfo = append(e.ProxyInfo, bytes.Clone(s.Data))
		}
	}
}

// seenInMessage records which rules have matched an AVP, in the grammars of a message's body and envelope.
type seenInMessage struct{ body, envelope ruleSet }

// dispatch decodes the current AVP if it belongs to the body of m. If it belongs to the
// envelope, dispatch returns its index there, for the caller to decode. Otherwise it returns
// unlisted.
func (d *Decoder) dispatch(m Message, g *Grammar, seen *seenInMessage, request bool) int {
	if i := g.index(d.at.key, d.appID); i != unlisted {
		if d.matchRule(&seen.body, i, false) {
			m.DecodeAVP(d, i)
		}
		return unlisted
	}
	i := envelopeIndex(d.at.key, request)
	if i == unlisted {
		d.unlisted()
		return unlisted
	}
	if seen.envelope.has(i) && d.mayRepeat(g, i) {
		d.checkNesting()
		d.toExtra = true
		return unlisted
	}
	if !d.matchRule(&seen.envelope, i, true) {
		return unlisted
	}
	if d.size() == 0 && d.rule().Size == 0 && slices.Contains(g.Requires, d.at.code) && !d.excuse(d.rule(), request) {
		d.refuse(ErrInvalidAVPValue, "empty")
	}
	return i
}

func (d *Decoder) request(m Request) {
	g, e := m.Grammar(), m.Request()
	var seen seenInMessage
	for d.enter(g, HeaderLen, len(d.frame)); d.next(); {
		switch i := d.dispatch(m, g, &seen, true); i {
		case atDestinationHost:
			e.DestinationHost = d.Identity()
		case atDestinationRealm:
			e.DestinationRealm = d.Identity()
		default:
			e.decode(d, i)
		}
		e.keepExtra(d)
	}
	d.checkComplete(g, &seen, true)
}

func (d *Decoder) answer(m Answer, h Header) {
	g, e := m.Grammar(), m.Answer()
	var seen seenInMessage
	for d.enter(g, HeaderLen, len(d.frame)); d.next(); {
		e.decode(d, d.dispatch(m, g, &seen, false))
		e.keepExtra(d)
	}
	e.ErrorBit = h.Flags&FlagError != 0
	switch {
	case e.Result == Result{}:
		d.fail(envelopeGrammar.Rules[atResultCode].missing())
	case !e.Result.OK():
		d.fail(missingFromEnvelope(&seen.envelope, requiredOfFailure))
	case e.ErrorBit:
		d.fail(faultf(ErrInvalidHeaderBits, "the E bit is set on a success"))
	default:
		d.checkComplete(g, &seen, false)
	}
}

// keepExtra adds the current AVP to Extra, if no field could hold it.
func (e *Envelope) keepExtra(d *Decoder) {
	if d.toExtra {
		e.Extra = append(e.Extra, d.AVP())
	}
}

func (e *Envelope) decode(d *Decoder, index int) {
	switch index {
	case atSessionID:
		e.SessionID = d.Text()
	case atDRMP:
		e.DRMP = Some(Priority(d.Uint32()))
	case atVendorSpecificApplicationID:
		d.Group(NewMember(&e.VendorSpecificApplicationID))
	case atAuthApplicationID:
		e.AuthApplicationID = Some(AppID(d.Uint32()))
	case atAuthSessionState:
		e.AuthSessionState = Some(AuthSessionState(d.Uint32()))
	case atOriginHost:
		e.OriginHost = d.Identity()
	case atOriginRealm:
		e.OriginRealm = d.Identity()
	case atOriginStateID:
		e.OriginStateID = Some(d.Uint32())
	case atOCSupportedFeatures:
		d.Group(NewMember(&e.OCSupportedFeatures))
	case atSupportedFeatures:
		list := NextMember(d, &e.SupportedFeatures)
		list.Mandatory = d.at.flags&FlagMandatory != 0
		d.Group(list)
	case atProxyInfo:
		if fault := ProxyInfo(d.Octets()).check(); fault != nil {
			fault.inside(d.rule().Name, d.AVP())
			d.fail(fault)
		}
		AddMember(d, &e.ProxyInfo, d.Octets())
	case atRouteRecord:
		AddMember(d, &e.RouteRecord, d.Identity())
	}
}

func (e *AnswerEnvelope) decode(d *Decoder, index int) {
	switch index {
	case atResultCode:
		e.decodeResult(d, Result{Code: d.Uint32()})
	case atExperimentalResult:
		d.Group(&d.result)
		if d.result.Vendor == 0 {
			d.refuse(ErrInvalidAVPValue, "vendor 0")
		}
		e.decodeResult(d, Result(d.result))
	case atErrorMessage:
		e.ErrorMessage = d.Text()
	case atErrorReportingHost:
		e.ErrorReportingHost = d.Identity()
	case atFailedAVP:
		e.decodeFailedAVP(d)
	case atRedirectHost:
		AddMember(d, &e.RedirectHost, d.Text())
	case atRedirectHostUsage:
		e.RedirectHostUsage = Some(RedirectHostUsage(d.Uint32()))
	case atRedirectMaxCacheTime:
		e.RedirectMaxCacheTime = Some(d.Duration(time.Second))
	case atOCOLR:
		e.decodeOverloadReport(d)
	default:
		e.Envelope.decode(d, index)
	}
}

// decodeOverloadReport gives the first report its field. Any other is checked, and goes to Extra.
func (e *AnswerEnvelope) decodeOverloadReport(d *Decoder) {
	report := new(OCOLR)
	d.Group(report)
	if e.OCOLR == nil {
		e.OCOLR = report
	} else {
		d.toExtra = true
	}
}

// decodeResult takes r as the result. Some nodes send both kinds at once: then a
// failure wins over a success, and otherwise the more specific, experimental one.
func (e *AnswerEnvelope) decodeResult(d *Decoder, r Result) {
	switch old := e.Result; {
	case r.Code == 0:
		d.refuse(ErrInvalidAVPValue, "code 0")
	case old == Result{}, old.OK() && !r.OK(), old.OK() == r.OK() && r.IsExperimental():
		e.Result = r
	}
}

// decodeFailedAVP gathers the members of every Failed-AVP. If one holds an exact copy of a
// malformed AVP, its members cannot be read, and it goes to Extra instead.
func (e *AnswerEnvelope) decodeFailedAVP(d *Decoder) {
	d.checkNesting()
	members := e.FailedAVP
	s := Scan(d.Octets())
	for s.Next() && len(members) < MaxAVPs {
		members = append(members, s.AVP)
	}
	d.toExtra = s.Err() != nil || d.size() == 0
	if !d.toExtra {
		e.FailedAVP = members
	}
}
