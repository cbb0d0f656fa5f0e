package bdt

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Network-Area-Info-List (TS 29.154 5.3.2) is the Presence Reporting Area Action
// IE of TS 29.274 8.108, from its octet 9:
//
//	9       number of TAIs (high half) and of RAIs (low half)
//	10..14  numbers of macro eNodeBs, home eNodeBs, ECGIs, SAIs and CGIs
//	15..    the places, each a PLMN and an id, in the order of their kinds
//	then    from Release 14, a number of extended macro eNodeBs, and those
const (
	countOctets = 6
	countMask   = 0x3f
	plmnOctets  = 3
)

// checkPlaces returns an error if a list cannot hold these places.
func checkPlaces(places []Place) error {
	var counts [placeKinds]int
	for _, p := range places {
		if !p.valid() {
			return fmt.Errorf("has %s, which lacks a PLMN or has too long an id", p)
		}
		counts[p.Kind]++
		if counts[p.Kind] > layouts[p.Kind].maxCount {
			return fmt.Errorf("has more than %d of the kind %s", layouts[p.Kind].maxCount, p.Kind)
		}
	}
	return nil
}

// encodePlaces returns the Network-Area-Info-List of places that have passed checkPlaces.
func encodePlaces(places []Place) []byte {
	if len(places) == 0 {
		return nil
	}
	var n [placeKinds]byte
	for _, p := range places {
		n[p.Kind]++
	}
	list := []byte{n[TAI]<<4 | n[RAI], n[MacroENodeB], n[HomeENodeB], n[ECGI], n[SAI], n[CGI]}
	for kind := range placeKinds {
		if kind == ExtendedENodeB && n[kind] > 0 {
			list = append(list, n[kind])
		}
		for _, p := range places {
			if p.Kind == kind {
				list = p.appendTo(list)
			}
		}
	}
	return list
}

func (p Place) appendTo(list []byte) []byte {
	plmn, id := p.PLMN.Octets(), p.ID
	if p.Kind == RAI {
		id = id<<8 | 0xff // the RAC fills only the first of its two octets
	}
	return append(append(list, plmn[:]...), binary.BigEndian.AppendUint32(nil, id)[4-layouts[p.Kind].octets:]...)
}

// decodePlaces reads a Network-Area-Info-List. It ignores spare bits, and any octets
// that a later release may add.
func decodePlaces(list []byte) ([]Place, error) {
	if len(list) == 0 {
		return nil, nil
	}
	if len(list) < countOctets {
		return nil, errors.New("is shorter than its counts")
	}
	n := [placeKinds]byte{
		TAI: list[0] >> 4, RAI: list[0] & 0xf, MacroENodeB: list[1], HomeENodeB: list[2], ECGI: list[3], SAI: list[4], CGI: list[5],
	}
	list = list[countOctets:]
	var places []Place
	for kind := range placeKinds {
		if kind == ExtendedENodeB && len(list) > 0 {
			n[kind], list = list[0], list[1:]
		}
		size := plmnOctets + layouts[kind].octets
		for range n[kind] & countMask {
			if len(list) < size {
				return nil, fmt.Errorf("has fewer of the kind %s than it counts", kind)
			}
			p, err := decodePlace(kind, list[:size])
			if err != nil {
				return nil, fmt.Errorf("has a bad %s: %w", kind, err)
			}
			places, list = append(places, p), list[size:]
		}
	}
	return places, nil
}

func decodePlace(kind PlaceKind, octets []byte) (Place, error) {
	p := Place{Kind: kind}
	for _, octet := range octets[plmnOctets:] {
		p.ID = p.ID<<8 | uint32(octet)
	}
	if kind == RAI {
		p.ID >>= 8
	}
	p.ID &= layouts[kind].mask
	err := p.PLMN.UnmarshalBinary(octets[:plmnOctets])
	return p, err
}
