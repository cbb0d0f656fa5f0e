package diameter

// Scanner steps through a run of AVPs without allocating:
//
//	s := diameter.Scan(frame[diameter.HeaderLen:])
//	for s.Next() {
//		if s.Code == diameter.CodeRouteRecord && s.Vendor == 0 { ... s.Data ... }
//	}
//	err := s.Err()
type Scanner struct {
	AVP // the current one; its Data points into the input

	avps []byte
	at   cursor
}

// Scan returns a scanner over the body of a message or the data of a grouped AVP.
func Scan(avps []byte) Scanner { return Scanner{avps: avps, at: cursor{limit: len(avps)}} }

// Next moves to the next AVP. It returns false at the end or at a fault.
func (s *Scanner) Next() bool {
	if !s.at.step(s.avps) {
		return false
	}
	// Field by field: a whole AVP would be built on the stack and then copied.
	s.Code, s.Vendor, s.Flags = s.at.code, s.at.vendor, s.at.flags
	s.Data = s.avps[s.at.start:s.at.end:s.at.end]
	return true
}

// Err returns, once Next has returned false, the fault (5014) that stopped it, if any.
func (s *Scanner) Err() error {
	if fault := s.at.badLength(s.avps); fault != nil {
		return fault
	}
	return nil
}

// Find returns the first AVP in avps with this code and vendor. It does not look inside groups.
func Find(avps []byte, code, vendor uint32) (AVP, bool) {
	c := cursor{limit: len(avps)}
	for c.step(avps) {
		if c.key == (key{code, vendor}) {
			return c.avp(avps), true
		}
	}
	return AVP{}, false
}

// nestsDeeper reports whether data parses as AVPs nested more than levels deep. It needs no
// dictionary, since other data is very unlikely to parse that way by accident.
func nestsDeeper(data []byte, levels int) bool {
	if len(data) < (levels+1)*avpHeaderLen {
		return false
	}
	c := cursor{limit: len(data)}
	for c.step(data) {
		if levels <= 0 || nestsDeeper(data[c.start:c.end], levels-1) {
			return true
		}
	}
	return false
}

// CheckLimits checks the body of a message that will be forwarded rather than
// decoded: the lengths and number of its outermost AVPs, and its nesting.
func CheckLimits(avps []byte) error {
	s := Scan(avps)
	for n := 1; s.Next(); n++ {
		if n > MaxAVPs {
			return tooMany()
		}
		if nestsDeeper(s.Data, MaxDepth) {
			return tooDeep()
		}
	}
	return s.Err()
}
