package rest

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/t8"
)

// readBdt reads a body, and the demand that it makes.
func readBdt(c *call) (body t8.Bdt, demand bdt.Demand, err error) {
	if err := c.read(&body); err != nil {
		return body, demand, err
	}
	if body.SupportedFeatures, err = noFeatures(body.SupportedFeatures); err != nil {
		return body, demand, err
	}
	v := body.VolumePerUE
	if min(v.DownlinkVolume, v.UplinkVolume, v.TotalVolume) < 0 {
		return body, demand, invalid("/volumePerUE", "is negative")
	}
	var area places
	area.addLists(body.LocationArea)
	area.addNetworkArea(body.LocationArea5G)
	if len(area.faults) > 0 {
		return body, demand, invalidParams(area.faults)
	}
	return body, bdt.Demand{
		Provider: c.application,
		Volume:   bdt.Volume{Downlink: uint64(v.DownlinkVolume), Uplink: uint64(v.UplinkVolume), Total: uint64(v.TotalVolume)},
		Devices:  body.NumberOfUEs,
		Window:   bdt.Window{Start: body.DesiredTimeWindow.StartTime, End: body.DesiredTimeWindow.StopTime},
		Places:   area.found,
		Note:     noteOf(body),
	}, nil
}

// noFeatures answers an application's features for an API of which the SCEF has no optional one.
func noFeatures(offered string) (string, error) {
	if _, err := commonEventFeatures(offered); err != nil || offered == "" {
		return "", err
	}
	return "0", nil
}

// places gathers those that a body names.
type places struct {
	found  []bdt.Place
	faults []t8.InvalidParam
}

const maxPlaceFaults = 16

func (p *places) add(kind bdt.PlaceKind, list string, i int, text string) {
	if place, err := kind.Parse(text); err == nil {
		p.found = append(p.found, place)
	} else if len(p.faults) < maxPlaceFaults {
		p.faults = append(p.faults, t8.InvalidParam{Param: fmt.Sprintf("%s/%d", list, i), Reason: err.Error()})
	}
}

func (p *places) addLists(area *t8.LocationArea) {
	if area == nil {
		return
	}
	add := func(kind bdt.PlaceKind, name string, list []string) {
		for i, text := range list {
			p.add(kind, "/locationArea/"+name, i, text)
		}
	}
	add(bdt.TAI, "trackingAreaIds", area.TrackingAreaIDs)
	add(bdt.MacroENodeB, "enodeBIds", area.ENodeBIDs)
	add(bdt.ECGI, "cellIds", area.CellIDs)
	add(bdt.RAI, "routingAreaIds", area.RoutingAreaIDs)
}

func (p *places) addNetworkArea(area *t8.LocationArea5G) {
	if area == nil || area.NwAreaInfo == nil {
		return
	}
	const path = "/locationArea5G/nwAreaInfo/"
	text := func(plmn t8.PLMNID, id string) string { return plmn.MCC + "-" + plmn.MNC + "-" + id }
	for i, tai := range area.NwAreaInfo.TAIs {
		p.add(bdt.TAI, path+"tais", i, text(tai.PLMNID, tai.TAC))
	}
	for i, cell := range area.NwAreaInfo.ECGIs {
		p.add(bdt.ECGI, path+"ecgis", i, text(cell.PLMNID, cell.EUTRACellID))
	}
}

// wording is what a subscription shows that its demand does not keep.
type wording struct {
	Area     *t8.LocationArea   `json:"area,omitempty"`
	Area5G   *t8.LocationArea5G `json:"area5G,omitempty"`
	Features string             `json:"features,omitempty"`
}

func noteOf(body t8.Bdt) string {
	w := wording{Area: body.LocationArea, Area5G: body.LocationArea5G, Features: body.SupportedFeatures}
	note, _ := json.Marshal(w) // strings always encode
	return string(note)
}

func bdtOf(c *call, n bdt.Negotiation) t8.Bdt {
	var w wording
	_ = json.Unmarshal([]byte(n.Demand.Note), &w) // a negotiation made in this process has a note of its own
	v := n.Demand.Volume
	body := t8.Bdt{
		Self:              c.link("subscriptions", n.ID),
		SupportedFeatures: w.Features,
		VolumePerUE:       t8.UsageThreshold{DownlinkVolume: int64(v.Downlink), UplinkVolume: int64(v.Uplink), TotalVolume: int64(v.Total)},
		NumberOfUEs:       n.Demand.Devices,
		DesiredTimeWindow: timeWindowOf(n.Demand.Window),
		LocationArea:      w.Area,
		LocationArea5G:    w.Area5G,
		ReferenceID:       n.Reference,
	}
	if !utf8.ValidString(n.Reference) {
		body.ReferenceID = base64.StdEncoding.EncodeToString([]byte(n.Reference))
	}
	for _, p := range n.Policies {
		body.TransferPolicies = append(body.TransferPolicies, t8.TransferPolicy{
			BdtPolicyID: p.ID, RatingGroup: p.RatingGroup, TimeWindow: timeWindowOf(p.Window),
			MaxDownlinkBandwidth: p.Bandwidth.Downlink, MaxUplinkBandwidth: p.Bandwidth.Uplink,
		})
	}
	if n.Selected.Set {
		body.SelectedPolicy = &n.Selected.Value
	}
	return body
}

func timeWindowOf(w bdt.Window) t8.TimeWindow {
	return t8.TimeWindow{StartTime: w.Start, StopTime: w.End}
}
