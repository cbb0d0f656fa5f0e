package monitoring

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/cellid"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A place is a cell, an eNodeB, a tracking area or a routing area. This file
// converts between the radio's cells, Diameter's identities and T8's names for them.

const (
	// Every identity of a place begins with its PLMN (TS 29.002 17.7.8).
	plmnOctets = 3
	// An eNodeB's identity is the first octets of the ECGI of any of its cells.
	eNodeBOctets = 6
	// raiOctets leaves out the seventh octet of a routing area's identity, which is filler.
	raiOctets = 6
)

// locationOf returns where a cell is, to the given accuracy (TS 29.128 5.2.2.3).
func locationOf(cell radio.Cell, accuracy tgpp.Accuracy) *tgpp.EPSLocationInformation {
	where := cellid.Location(cell)
	coarsen(where, accuracy)
	return where
}

// Coarsen returns a function for [IWKSCEFConfig.Normalise] that removes from a report's
// location whatever is finer than accuracy. The tracking or routing area always stays, since
// nothing else in a location names the network.
func Coarsen(accuracy tgpp.Accuracy) func(*tgpp.MonitoringEventReport) {
	return func(report *tgpp.MonitoringEventReport) {
		if report.EPSLocationInformation != nil {
			coarsen(report.EPSLocationInformation, accuracy)
		}
	}
}

func coarsen(where *tgpp.EPSLocationInformation, accuracy tgpp.Accuracy) {
	if accuracy == tgpp.AccuracyCGIECGI {
		return
	}
	if fine := where.MMELocationInformation; fine != nil {
		coarse := &tgpp.MMELocationInformation{TrackingAreaIdentity: fine.TrackingAreaIdentity, AgeOfLocationInformation: fine.AgeOfLocationInformation}
		if accuracy == tgpp.AccuracyENB {
			coarse.ENodeBID = eNodeBOf(fine)
		}
		where.MMELocationInformation = coarse
	}
	if fine := where.SGSNLocationInformation; fine != nil {
		where.SGSNLocationInformation = &tgpp.SGSNLocationInformation{RoutingAreaIdentity: fine.RoutingAreaIdentity, AgeOfLocationInformation: fine.AgeOfLocationInformation}
	}
}

func eNodeBOf(where *tgpp.MMELocationInformation) []byte {
	if cell := where.EUTRANCellGlobalIdentity; len(cell) == cellid.ECGIOctets {
		return bytes.Clone(cell[:eNodeBOctets])
	}
	return where.ENodeBID
}

func routingAreaOf(where *tgpp.SGSNLocationInformation) []byte {
	return where.RoutingAreaIdentity[:min(len(where.RoutingAreaIdentity), raiOctets)]
}

// areaOf returns the identity of a place's tracking or routing area, if it has one.
func areaOf(where *tgpp.EPSLocationInformation) (area []byte) {
	if mme := where.MMELocationInformation; mme != nil {
		area = mme.TrackingAreaIdentity
	}
	if sgsn := where.SGSNLocationInformation; sgsn != nil {
		area = slices.Concat(area, routingAreaOf(sgsn))
	}
	return area
}

// encloses reports whether inner is known to lie within the larger place outer.
// If either has several identities, the finest is the place.
func encloses(outer, inner *tgpp.EPSLocationInformation) bool {
	same := func(a, b []byte) bool { return len(a) > 0 && bytes.Equal(a, b) }
	if out, in := outer.SGSNLocationInformation, inner.SGSNLocationInformation; out != nil && in != nil {
		return out.CellGlobalIdentity == nil && in.CellGlobalIdentity != nil && same(routingAreaOf(out), routingAreaOf(in))
	}
	switch out, in := outer.MMELocationInformation, inner.MMELocationInformation; {
	case out == nil || in == nil || out.EUTRANCellGlobalIdentity != nil:
		return false
	case out.ENodeBID != nil:
		return in.EUTRANCellGlobalIdentity != nil && same(out.ENodeBID, eNodeBOf(in))
	default:
		return eNodeBOf(in) != nil && same(out.TrackingAreaIdentity, in.TrackingAreaIdentity)
	}
}

// locationInfo translates a location for T8, and leaves out whatever is finer than accuracy.
func locationInfo(where *tgpp.EPSLocationInformation, accuracy tgpp.Accuracy) *t8.LocationInfo {
	var info t8.LocationInfo
	// A name is the PLMN and the rest of the identity in hexadecimal, as in 001-01-0001.
	name := func(id []byte, digits int) string {
		var plmn tgpp.PLMN
		if len(id) < plmnOctets+(digits+1)/2 || plmn.UnmarshalBinary(id[:plmnOctets]) != nil {
			return ""
		}
		info.PLMNID = plmn.String()
		return info.PLMNID + "-" + hex.EncodeToString(id[plmnOctets:])[digits%2:][:digits]
	}
	if mme := where.MMELocationInformation; mme != nil {
		info.CellID = name(mme.EUTRANCellGlobalIdentity, 7)
		info.ENodeBID = name(eNodeBOf(mme), 5)
		info.TrackingAreaID = name(mme.TrackingAreaIdentity, 4)
		info.AgeOfLocationInfo = uint32(mme.AgeOfLocationInformation.Value / time.Minute)
	} else if sgsn := where.SGSNLocationInformation; sgsn != nil {
		info.CellID, info.RoutingAreaID = name(sgsn.CellGlobalIdentity, 8), name(sgsn.RoutingAreaIdentity, 6)
		info.AgeOfLocationInfo = uint32(sgsn.AgeOfLocationInformation.Value / time.Minute)
	}
	switch accuracy {
	case tgpp.AccuracyPLMNID:
		info.TrackingAreaID, info.RoutingAreaID = "", ""
		fallthrough
	case tgpp.AccuracyLATARA, tgpp.AccuracyPRA:
		info.ENodeBID = ""
		fallthrough
	case tgpp.AccuracyENB:
		info.CellID = ""
	}
	return &info
}

// placeName returns the finest name in a location. A move is reported only if this changes.
func placeName(info *t8.LocationInfo) string {
	for _, name := range []string{info.CellID, info.ENodeBID, info.TrackingAreaID, info.RoutingAreaID} {
		if name != "" {
			return name
		}
	}
	return info.PLMNID
}

// parsePlace turns one of T8's names back into an identity. It returns nil unless
// text is a PLMN followed by this many hexadecimal digits.
func parsePlace(text string, digits int) []byte {
	last := strings.LastIndexByte(text, '-')
	plmn, err := tgpp.ParsePLMN(text[:max(last, 0)])
	if err != nil || len(text)-last-1 != digits {
		return nil
	}
	id, err := hex.AppendDecode(cellid.Prefix(plmn), []byte(strings.Repeat("0", digits%2)+text[last+1:]))
	if err != nil {
		return nil
	}
	return id
}

// placesIn translates an application's area into the places of a CIR, without duplicates.
func placesIn(area *t8.LocationArea) (places []tgpp.NumberOfUEPerLocationConfiguration, err error) {
	var named []string
	add := func(list string, i int, text, example string, mme tgpp.MMELocationInformation, sgsn tgpp.SGSNLocationInformation) {
		var where tgpp.EPSLocationInformation
		switch {
		case mme.EUTRANCellGlobalIdentity != nil || mme.ENodeBID != nil || mme.TrackingAreaIdentity != nil:
			where.MMELocationInformation = &mme
		case sgsn.CellGlobalIdentity != nil || sgsn.RoutingAreaIdentity != nil:
			where.SGSNLocationInformation = &sgsn
		default:
			err = invalid(fmt.Sprintf("/locationArea/%s/%d", list, i), "must be an MCC, an MNC and a hexadecimal number, as in "+example)
		}
		if text = strings.ToLower(text); !slices.Contains(named, text) {
			named, places = append(named, text), append(places, tgpp.NumberOfUEPerLocationConfiguration{EPSLocationInformation: where})
		}
	}
	for i, id := range area.CellIDs {
		add("cellIds", i, id, "001-01-0000001", tgpp.MMELocationInformation{EUTRANCellGlobalIdentity: parsePlace(id, 7)},
			tgpp.SGSNLocationInformation{CellGlobalIdentity: parsePlace(id, 8)})
	}
	for i, id := range area.ENodeBIDs {
		add("enodeBIds", i, id, "001-01-00001", tgpp.MMELocationInformation{ENodeBID: parsePlace(id, 5)}, tgpp.SGSNLocationInformation{})
	}
	for i, id := range area.TrackingAreaIDs {
		add("trackingAreaIds", i, id, "001-01-0001", tgpp.MMELocationInformation{TrackingAreaIdentity: parsePlace(id, 4)}, tgpp.SGSNLocationInformation{})
	}
	for i, id := range area.RoutingAreaIDs {
		add("routingAreaIds", i, id, "001-01-000100", tgpp.MMELocationInformation{}, tgpp.SGSNLocationInformation{RoutingAreaIdentity: parsePlace(id, 6)})
	}
	if len(places) == 0 || len(places) > maxPlaces {
		err = invalid("/locationArea", fmt.Sprintf("must have from 1 to %d cells, eNodeBs, tracking areas and routing areas", maxPlaces))
	}
	return places, err
}
