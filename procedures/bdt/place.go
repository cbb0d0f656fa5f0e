package bdt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Place is a part of the radio network, such as a tracking area or a cell.
// Its text is the kind, the PLMN and the id in hexadecimal: "tai:001-01-002a".
type Place struct {
	Kind PlaceKind `cbor:"1,keyasint,omitzero"`
	PLMN tgpp.PLMN `cbor:"2,keyasint"`
	ID   uint32    `cbor:"3,keyasint,omitzero"`
}

// A PlaceKind says what the ID of a [Place] is.
type PlaceKind uint8

// The kinds of place, in the order of TS 29.274 8.108.
const (
	TAI            PlaceKind = iota // "tai": the tracking area code
	MacroENodeB                     // "enb": 20 bits
	HomeENodeB                      // "henb": 28 bits
	ECGI                            // "ecgi": the cell identity, 28 bits
	RAI                             // "rai": LAC and RAC
	SAI                             // "sai": LAC and SAC
	CGI                             // "cgi": LAC and CI
	ExtendedENodeB                  // "xenb": 21 bits, or 18 with 0x800000 set for a short id
	placeKinds
)

// shortENodeB is the bit that marks the id of an extended eNodeB as short.
const shortENodeB = 0x800000

// A layout is how one kind of place is written.
type layout struct {
	name     string
	digits   int    // of the id, in text
	octets   int    // of the id, on the wire
	mask     uint32 // the bits that are not spare
	maxCount int    // in one list
}

var layouts = [placeKinds]layout{
	TAI:            {"tai", 4, 2, 0xffff, 15},
	MacroENodeB:    {"enb", 5, 3, 0xfffff, 63},
	HomeENodeB:     {"henb", 7, 4, 0xfffffff, 63},
	ECGI:           {"ecgi", 7, 4, 0xfffffff, 63},
	RAI:            {"rai", 6, 4, 0xffffff, 15},
	SAI:            {"sai", 8, 4, 0xffffffff, 63},
	CGI:            {"cgi", 8, 4, 0xffffffff, 63},
	ExtendedENodeB: {"xenb", 6, 3, shortENodeB | 0x1fffff, 63},
}

func (k PlaceKind) String() string {
	if k >= placeKinds {
		return strconv.Itoa(int(k))
	}
	return layouts[k].name
}

// Parse reads a place of this kind from MCC, MNC and the id in hexadecimal, at
// its full width: "001-01-002a", or "00101002a".
func (k PlaceKind) Parse(text string) (Place, error) {
	if k >= placeKinds {
		return Place{}, fmt.Errorf("no kind of place has the number %d", k)
	}
	width := layouts[k].digits
	if cut := len(text) - width; cut >= len("00101") {
		network := strings.TrimSuffix(text[:cut], "-")
		plmn, plmnErr := tgpp.ParsePLMN(network[:3] + "-" + strings.TrimPrefix(network[3:], "-"))
		id, idErr := strconv.ParseUint(text[cut:], 16, 32)
		if p := (Place{k, plmn, uint32(id)}); plmnErr == nil && idErr == nil && p.valid() {
			return p, nil
		}
	}
	return Place{}, fmt.Errorf("%.40q is no %s: that is MCC, MNC and %d hexadecimal digits, such as 001-01-%0*x", text, k, width, width, 42)
}

func (p Place) valid() bool {
	return p.Kind < placeKinds && !p.PLMN.IsZero() && p.ID&^layouts[p.Kind].mask == 0
}

func (p Place) String() string {
	return fmt.Sprintf("%s:%s-%0*x", p.Kind, p.PLMN, layouts[p.Kind%placeKinds].digits, p.ID)
}

// MarshalText returns what String does.
func (p Place) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what MarshalText returns.
func (p *Place) UnmarshalText(text []byte) (err error) {
	name, rest, _ := strings.Cut(string(text), ":")
	kind := slices.IndexFunc(layouts[:], func(l layout) bool { return l.name == name })
	if kind < 0 {
		return fmt.Errorf("place %.40q does not begin with its kind (tai, enb, henb, xenb, ecgi, rai, sai or cgi) and a colon", text)
	}
	*p, err = PlaceKind(kind).Parse(rest)
	return err
}

// mayOverlap reports whether the ids of two places show that they overlap, or may do.
// A tracking area matches only itself, since its id does not show which cells it has.
func (p Place) mayOverlap(other Place) bool {
	if p.PLMN != other.PLMN {
		return false
	}
	first, last, isEUTRAN := p.cells()
	if otherFirst, otherLast, both := other.cells(); isEUTRAN && both {
		return first <= otherLast && otherFirst <= last
	}
	if p.Kind == other.Kind {
		return p.ID == other.ID
	}
	lac, located := p.lac()
	otherLAC, both := other.lac()
	return located && both && lac == otherLAC
}

// cells returns the range of E-UTRAN cell identities that a place has. Those of an
// eNodeB begin with the eNodeB's id. It returns false for other kinds of place.
func (p Place) cells() (first, last uint32, ok bool) {
	id, cellBits := p.ID, 0
	switch {
	case p.Kind == MacroENodeB:
		cellBits = 8
	case p.Kind == ExtendedENodeB && id&shortENodeB != 0:
		id, cellBits = id&0x3ffff, 10
	case p.Kind == ExtendedENodeB:
		cellBits = 7
	case p.Kind != ECGI && p.Kind != HomeENodeB:
		return 0, 0, false
	}
	return id << cellBits, (id+1)<<cellBits - 1, true
}

// lac returns the location area code of a place that has one.
func (p Place) lac() (lac uint32, ok bool) {
	if p.Kind == RAI {
		return p.ID >> 8, true
	}
	return p.ID >> 16, p.Kind == SAI || p.Kind == CGI
}
