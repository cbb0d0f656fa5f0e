package message

import (
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// MaxRealmAVP is the size of the longest Destination-Realm AVP, with its header and padding.
const MaxRealmAVP = 8 + MaxName + 1

// WithDestinationRealm returns a copy of a request that has realm as its Destination-Realm.
// The other AVPs keep their order.
func WithDestinationRealm(frame []byte, realm diameter.Identity) []byte {
	replacement := diameter.AVP{Code: diameter.CodeDestinationRealm, Flags: diameter.FlagMandatory, Data: []byte(realm)}
	rewritten := append(make([]byte, 0, len(frame)+MaxRealmAVP), frame[:diameter.HeaderLen]...)
	replaced := false
	s := diameter.Scan(frame[diameter.HeaderLen:])
	for s.Next() {
		if s.Code == diameter.CodeDestinationRealm && s.Vendor == 0 {
			rewritten, replaced = diameter.AppendAVP(rewritten, replacement), true
		} else {
			rewritten = diameter.AppendAVP(rewritten, s.AVP)
		}
	}
	if !replaced {
		rewritten = diameter.AppendAVP(rewritten, replacement)
	}
	return rewritten
}

// AsAddressed returns a received request in a form that can be encoded again, even if its
// sender left out a Destination-Host or Destination-Realm that the grammar requires. The
// encoder supplies the other AVPs that a sender may omit, but it cannot know these two.
func AsAddressed(req diameter.Request) diameter.Request {
	e, g := req.Request(), req.Grammar()
	omitted := func(code uint32) bool {
		return code == diameter.CodeDestinationHost && e.DestinationHost == "" ||
			code == diameter.CodeDestinationRealm && e.DestinationRealm == ""
	}
	if !slices.ContainsFunc(g.Requires, omitted) {
		return req
	}
	relaxed := *g
	relaxed.Requires = slices.DeleteFunc(slices.Clone(g.Requires), omitted)
	return relaxedRequest{req, &relaxed}
}

type relaxedRequest struct {
	anyRequest
	grammar *diameter.Grammar
}

// anyRequest lets a struct embed the interface. A field named Request would hide the method.
type anyRequest = diameter.Request

func (r relaxedRequest) Grammar() *diameter.Grammar { return r.grammar }
