package diameter

import "slices"

// DecodeTolerant is like [DecodeOwned], but accepts a message that omits a required AVP which
// its receiver can do without, and returns the names of those AVPs. They are:
//
//   - Destination-Host and Destination-Realm, which have done their work once a request has
//     arrived. An empty one counts as omitted;
//   - Auth-Session-State, Auth-Application-Id and Vendor-Specific-Application-Id, which follow
//     from the application in the header;
//   - the Session-Id of an answer, which is matched to its request by the header;
//   - the Product-Name and Vendor-Id of a CER or CEA, which are only informative.
//
// It also accepts a second Auth-Session-State, Auth-Application-Id or
// Vendor-Specific-Application-Id, and keeps it in Extra.
//
// A node decodes what it receives in this way, unless it is configured to be strict.
func DecodeTolerant(frame []byte, m Message) (omitted []string, err error) {
	return decode(frame, m, true)
}

// dispensable reports whether DecodeTolerant accepts a message without the AVP of this rule.
func dispensable(r *Rule, request bool) bool {
	const codeVendorID, codeProductName = 266, 269
	switch r.Code {
	case CodeDestinationHost, CodeDestinationRealm,
		CodeAuthSessionState, CodeAuthApplicationID, CodeVendorSpecificApplicationID,
		codeVendorID, codeProductName:
		return r.Vendor == 0
	case CodeSessionID:
		return r.Vendor == 0 && !request
	}
	return false
}

// excuse reports whether the message may do without a required AVP. If so, it notes the omission.
func (d *Decoder) excuse(r *Rule, request bool) bool {
	if !d.tolerant || !dispensable(r, request) {
		return false
	}
	if !slices.Contains(d.omitted, r.Name) {
		d.omitted = append(d.omitted, r.Name)
	}
	return true
}

// mayRepeat reports whether to accept another occurrence of an AVP that the envelope has one
// field for. An [ErrorAnswer] does so even when it is not tolerant, since it may hold a CEA,
// which lists many applications.
func (d *Decoder) mayRepeat(g *Grammar, index int) bool {
	switch index {
	case atAuthApplicationID, atVendorSpecificApplicationID:
		return d.tolerant || g == &errorAnswerGrammar
	case atAuthSessionState:
		return d.tolerant
	}
	return false
}

// checkComplete fails unless the message has every AVP that it requires, or is excused for it.
func (d *Decoder) checkComplete(g *Grammar, seen *seenInMessage, request bool) {
	for _, code := range g.Requires {
		i := int(envelopeByCode[code]) - 1
		if r := &envelopeGrammar.Rules[i]; !seen.envelope.has(i) && !d.excuse(r, request) {
			d.fail(r.missing())
		}
	}
	avps := d.frame[HeaderLen:]
	if g.check(&seen.body, avps, d.appID) == nil {
		return
	}
	for i := range g.Rules {
		if r := &g.Rules[i]; r.Min > 0 && !seen.body.has(i) && d.excuse(r, request) {
			seen.body.add(i)
		}
	}
	d.fail(g.check(&seen.body, avps, d.appID))
}
