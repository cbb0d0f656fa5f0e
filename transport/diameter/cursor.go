package diameter

import "encoding/binary"

// A cursor steps through AVPs by offset. It holds no pointers, so a step needs none of the
// garbage collector's write barriers.
type cursor struct {
	key
	flags       AVPFlags
	start, end  int // the value of the current AVP
	next, limit int // the AVPs after it
}

// step moves to the next AVP in b. It returns false if there is none, or its length is
// impossible. It accepts a last AVP without padding, since some senders leave that out of a
// group's length.
func (c *cursor) step(b []byte) bool {
	b = b[c.next:c.limit]
	if len(b) < avpHeaderLen {
		return false
	}
	head := binary.BigEndian.Uint64(b)
	start, end := avpHeaderLen, int(head&0xffffff)
	c.key, c.flags = key{code: uint32(head >> 32)}, AVPFlags(head>>24)
	if c.flags&FlagVendor != 0 {
		if start += 4; len(b) < start {
			return false
		}
		c.vendor = binary.BigEndian.Uint32(b[avpHeaderLen:])
	}
	if end < start || end > len(b) {
		return false
	}
	c.start, c.end = c.next+start, c.next+end
	c.next += min((end+3)&^3, len(b))
	return true
}

// avp returns the current AVP of b.
func (c *cursor) avp(b []byte) AVP { return AVP{c.code, c.vendor, c.flags, b[c.start:c.end:c.end]} }

// badLength returns the fault that made step stop before the limit, if any. The Failed-AVP is
// the AVP's header, filled up with zeros if it was cut short (RFC 6733 7.1.5).
func (c *cursor) badLength(b []byte) *GrammarError {
	if c.next == c.limit {
		return nil
	}
	var head [avpHeaderLen + 4]byte
	copy(head[:], b[c.next:c.limit])
	at := cursor{limit: len(head)}
	at.step(head[:])
	a := AVP{Code: at.code, Vendor: at.vendor, Flags: at.flags}
	return faultIn(ErrInvalidAVPLength, a.name(), a, "its length does not fit")
}
