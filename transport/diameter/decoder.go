package diameter

import "sync"

// Decoder hands the AVPs of a message to generated code, one at a time. After
// a fault its methods return zero values, and decoding stops.
type Decoder struct {
	avp  AVP
	rule *Rule
	rest []byte // the AVPs after avp in its group
	kept bool   // avp fits no field and goes to Extra

	app    *Application // nil for a stored group, whose grammar is not checked
	appID  AppID
	depth  int
	count  int
	fault  *GrammarError
	result experimentalResult // here so that it need not be allocated
}

// A Decoder passes through interfaces, so it cannot live on the stack.
var decoders = sync.Pool{New: func() any { return new(Decoder) }}

// release returns d to the pool, and its fault to the caller.
func (d *Decoder) release() error {
	fault := d.fault
	*d = Decoder{}
	decoders.Put(d)
	if fault != nil {
		return fault
	}
	return nil
}

func (d *Decoder) fail(fault *GrammarError) {
	if d.fault == nil {
		d.fault = fault
	}
}

// refuse fails on the current AVP.
func (d *Decoder) refuse(r Result, reason string) { d.fail(faultIn(r, d.rule.Name, d.avp, reason)) }

// next moves to the first AVP of d.rest, a member of g.
func (d *Decoder) next(g *Grammar) bool {
	if len(d.rest) == 0 || d.fault != nil {
		return false
	}
	n := d.avp.cut(d.rest)
	d.count++
	switch {
	case n == 0:
		d.fail(g.badLength(d.rest))
	case d.count > MaxAVPs && d.app != nil:
		d.fail(tooMany())
	case d.avp.Vendor == 0 && d.avp.Flags&FlagVendor != 0:
		d.fail(faultIn(ErrInvalidAVPBits, d.avp.name(), d.avp, "the V bit is set with vendor 0"))
	}
	d.rest, d.kept = d.rest[n:], false
	return d.fault == nil
}

// badLength adds the name and the shortest value to the fault, if the AVP is known.
func (g *Grammar) badLength(b []byte) *GrammarError {
	fault := badLength(b)
	a := &fault.FailedAVP[0]
	for _, known := range []*Grammar{g, &envelopeGrammar} {
		if i := known.index(a, AppBase); i != unlisted {
			fault.Path, a.Data = known.Rules[i].Name, known.Rules[i].example().Data
			break
		}
	}
	return fault
}

// meet notes that the current AVP matches rule i of g, and reports whether it may.
func (d *Decoder) meet(g *Grammar, seen *ruleSet, i int) bool {
	d.rule = &g.Rules[i]
	if d.rule.Max == 1 && seen.has(i) {
		d.fail(d.rule.repeated(d.avp))
		return false
	}
	seen.add(i)
	return true
}

// unlisted decides on an AVP that g does not list.
func (d *Decoder) unlisted(g *Grammar) {
	a := &d.avp
	if mandatory := a.Flags&FlagMandatory != 0; d.app != nil && (mandatory || g.Closed) {
		known := knownToAll(a) || d.app.Knows != nil && d.app.Knows(a.Code, a.Vendor) || g.index(a, AppBase) != unlisted
		switch {
		case !known && mandatory:
			d.fail(faultIn(ErrAVPUnsupported, a.name(), *a, "unknown, and has the M bit"))
		case known && g.Closed:
			d.fail(faultIn(ErrAVPNotAllowed, a.name(), *a, "not allowed here"))
		}
	}
	d.checkNesting()
	d.kept = true
}

// checkNesting holds an AVP that is not decoded further to the limit on depth.
func (d *Decoder) checkNesting() {
	if nestsDeeper(d.avp.Data, MaxDepth-d.depth) {
		d.fail(tooDeep())
	}
}

// members decodes avps into g.
func (d *Decoder) members(g Group, avps []byte) {
	grammar := g.Grammar()
	var seen ruleSet
	for d.rest = avps; d.next(grammar); {
		if i := grammar.index(&d.avp, d.appID); i == unlisted {
			d.unlisted(grammar)
		} else if d.app == nil && d.avp.Flags&flagKept != 0 {
			d.avp.Flags, d.kept = d.avp.Flags&^flagKept, true
		} else if d.meet(grammar, &seen, i) {
			g.DecodeAVP(d, i)
		}
		if d.kept {
			g.DecodeAVP(d, unlisted)
		}
	}
	if d.fault == nil && d.app != nil {
		d.fault = grammar.check(&seen, avps, d.appID)
	}
}

// Group decodes the current AVP into g.
func (d *Decoder) Group(g Group) {
	if d.depth == MaxDepth {
		d.fail(tooDeep())
		return
	}
	avp, rule, rest := d.avp, d.rule, d.rest
	d.depth++
	d.members(g, avp.Data)
	d.depth--
	d.avp, d.rule, d.rest, d.kept = avp, rule, rest, false
	if d.fault != nil {
		d.fault.inside(rule.Name, avp)
	}
}

// New points *p at a new T and returns it, for decoding an optional group.
func New[T any](p **T) *T {
	*p = new(T)
	return *p
}

// Next extends *s by a zero T and returns it, for decoding a repeated AVP. The
// first call makes room for all the others in the group.
func Next[T any](d *Decoder, s *[]T) *T {
	if *s == nil {
		*s = make([]T, 0, min(1+d.rule.count(d.rest), 64))
	}
	var zero T
	*s = append(*s, zero)
	return &(*s)[len(*s)-1]
}

// Add appends v, the value of the current AVP, to *s, unless the AVP went to Extra instead.
func Add[T any](d *Decoder, s *[]T, v T) {
	if !d.kept {
		*Next(d, s) = v
	}
}
