package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// place says whether a list of rules belongs to a group, a request or an answer.
type place int

const (
	inGroup place = iota
	inRequest
	inAnswer
)

// reserved are the names that a struct has besides those of its members.
var reserved = map[place]string{
	inGroup:   "MarshalBinary UnmarshalBinary",
	inRequest: "Command Common Envelope Request RequestEnvelope NewAnswer",
	inAnswer:  "Command Common Envelope Answer AnswerEnvelope Fail Result",
}

func (b *builder) addMembers(s *structure, in place, lib *library, where string, rules []*dict.Rule, hints []ruleHints) error {
	fields := scope{}
	for name := range strings.FieldsSeq(reserved[in] + " Extra Format Grammar EncodeAVPs DecodeAVP") {
		fields[name] = "a part of every generated struct"
	}
	var errs []error
	for i, r := range rules {
		if r.AVP == "AVP" { // *[AVP] is implied
			continue
		}
		m, err := b.newMember(lib, r, hints[i])
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", where, err))
			continue
		}
		if in != inGroup && s.leaveToEnvelope(m, in) {
			continue
		}
		if slices.ContainsFunc(s.Members, m.sameAVP) {
			errs = append(errs, fmt.Errorf("%s lists the code of %s twice", where, r.AVP))
			continue
		}
		m.typ, err = b.typeOf(m.avp)
		m.Index, m.lenient = len(s.Members), in == inAnswer
		errs = append(errs, err, fields.declare(m.Name, where+": member "+r.AVP))
		if hints[i].Fixed && s.Fixed == m.Index {
			s.Fixed++
		}
		s.Members = append(s.Members, m)
	}
	if len(s.Members) > diameter.MaxRules {
		errs = append(errs, fmt.Errorf("%s has more than %d members", where, diameter.MaxRules))
	}
	return errors.Join(errs...)
}

func (b *builder) newMember(lib *library, r *dict.Rule, hints ruleHints) (*member, error) {
	a := lib.find(b.ID, r.AVP)
	if a == nil {
		return nil, fmt.Errorf("AVP %q is defined neither in this application nor in application 0", r.AVP)
	}
	b.markKnown(a)
	m := &member{Name: a.goName(), avp: a, max: r.Max, notIn: hints.NotIn}
	if r.Required {
		m.min = max(r.Min, 1)
	}
	if m.max < 0 || max(m.min, m.max) > math.MaxUint16 || m.max > 0 && m.min > m.max {
		return nil, fmt.Errorf("%s cannot occur from %d to %d times", r.AVP, r.Min, r.Max)
	}
	return m, nil
}

// leaveToEnvelope reports whether the envelope holds a member of a message, and notes it if it is required.
func (s *structure) leaveToEnvelope(m *member, in place) bool {
	rule, ok := diameter.EnvelopeRule(m.avp.Code, m.avp.VendorID, in == inRequest)
	// A CER or CEA may list many applications, but the envelope holds only one, so such a list
	// gets its own field. No other single AVP of the envelope may repeat, so a rule for one that
	// lacks max="1" is taken to mean it.
	listsApps := rule.Code == diameter.CodeAuthApplicationID || rule.Code == diameter.CodeVendorSpecificApplicationID
	if !ok || listsApps && m.repeated() && m.min == 0 {
		return false
	}
	// Either kind of result will do, and an answer without one is always refused.
	if m.min > 0 && rule.Code != diameter.CodeResultCode && rule.Code != diameter.CodeExperimentalResult {
		s.Requires = append(s.Requires, rule.Code)
	}
	return true
}

// checkCycles refuses a group that must contain itself, which no message could complete.
func (b *builder) checkCycles() error {
	var contains func(g *structure, name string, depth int) bool
	contains = func(g *structure, name string, depth int) bool {
		return depth < diameter.MaxDepth && slices.ContainsFunc(g.Members, func(m *member) bool {
			i := slices.IndexFunc(b.Groups, func(inner *structure) bool { return inner.Name == m.Type() })
			return i >= 0 && (b.Groups[i].Name == name || contains(b.Groups[i], name, depth+1))
		})
	}
	for _, g := range b.Groups {
		if contains(g, g.Name, 0) {
			return fmt.Errorf("%s requires itself as a member", g.Title)
		}
	}
	return nil
}
