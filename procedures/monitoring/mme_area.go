package monitoring

import (
	"bytes"
	"context"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/cellid"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// maxPlaces is the most cells, eNodeBs and areas that one request may name.
const maxPlaces = 256

// An areaCounter counts a serving node's UEs by place. It reads an index, and has no actors.
type areaCounter struct {
	node   *transport.Node
	cells  func() []radio.Cell
	scefs  Grant
	byCell *actor.Index
}

func addAreaCounter(node *transport.Node, serving *device.Serving, scefs Grant) {
	s := &areaCounter{node: node, cells: serving.Cells, scefs: scefs}
	s.byCell = serving.UEs.Index("cell", func(ue *device.UE) string {
		// A device with no periodic timer is not registered, and is not counted.
		if ue.PowerSaving.Periodic == 0 {
			return ""
		}
		return cellKey(ue.Cell)
	})
	t6a.HandleCIR(node, s.onCIR)
}

// cellKey returns the value under which the index lists the UEs in a cell.
func cellKey(cell radio.Cell) string {
	plmn := cell.PLMN.Octets()
	return string([]byte{byte(device.RoleIn(cell.RAT)), plmn[0], plmn[1], plmn[2], byte(cell.TAC >> 8), byte(cell.TAC),
		byte(cell.ID >> 24), byte(cell.ID >> 16), byte(cell.ID >> 8), byte(cell.ID)})
}

// covers reports whether a cell is in a place. If where has several identities, the finest is the place.
func covers(where *tgpp.EPSLocationInformation, cell radio.Cell) bool {
	if device.RoleIn(cell.RAT) == device.SGSN {
		switch in := where.SGSNLocationInformation; {
		case in == nil:
			return false
		case in.CellGlobalIdentity != nil:
			return bytes.Equal(in.CellGlobalIdentity, cellid.CGI(cell))
		default:
			return bytes.Equal(routingAreaOf(in), cellid.RAI(cell))
		}
	}
	switch in := where.MMELocationInformation; {
	case in == nil:
		return false
	case in.EUTRANCellGlobalIdentity != nil:
		return bytes.Equal(in.EUTRANCellGlobalIdentity, cellid.ECGI(cell))
	case in.ENodeBID != nil:
		return bytes.Equal(in.ENodeBID, cellid.ECGI(cell)[:eNodeBOctets])
	default:
		return bytes.Equal(in.TrackingAreaIdentity, cellid.TAI(cell))
	}
}

// onCIR answers an SCEF that asks for the number of UEs in an area, in the order of TS 29.128 5.3.2.
func (s *areaCounter) onCIR(ctx context.Context, req *t6a.CIR) (*t6a.CIA, error) {
	// 1. The SCEF must be authorised. One in another network never is.
	if !req.OriginRealm.Equal(s.node.Realm()) || !s.scefs.to(req.OriginHost).Has(tgpp.SupportedMonitoringEventsLocationOfTheUE) {
		return nil, errUnauthorisedEntity
	}
	// 2. This node must serve at least one of the places.
	cells := s.cells()
	places, anyServed := surveyPlaces(req, cells)
	if places > 0 && !anyServed {
		return nil, t6a.ErrRequestedLocationNotServed
	}
	if places > maxPlaces {
		return nil, diameter.ErrResourcesExceeded
	}

	// Each reference then gets a status, and its count if it can be served.
	ans := new(t6a.CIA)
	counts := make(map[radio.Cell]uint32)
	for op := range operations(req.MonitoringEventConfiguration) {
		var refusal error
		switch {
		case op.deletes:
			refusal = errNoSuchEvent // A count is given once, and never stored.
		case op.extended.Set:
			refusal = op.checkReference()
		case slices.ContainsFunc(op.avp.NumberOfUEPerLocationConfiguration, isForGroup):
			refusal = errUnauthorisedService // Counting the members of a group is not supported.
		case op.avp.MonitoringType != tgpp.MonitoringTypeNumberOfUEsInArea:
			refusal = errUnauthorisedService
		default:
			config := configurationOf(op.avp)
			report := config.newReport()
			if err := s.count(ctx, op.avp.NumberOfUEPerLocationConfiguration, cells, counts, report); err != nil {
				return nil, err
			}
			if len(report.NumberOfUEPerLocationReport) == 0 {
				refusal = t6a.ErrRequestedLocationNotServed
			} else {
				ans.MonitoringEventReport = append(ans.MonitoringEventReport, *report)
			}
		}
		ans.MonitoringEventConfigStatus = append(ans.MonitoringEventConfigStatus, op.status(refusal))
	}
	return ans, nil
}

func isForGroup(place tgpp.NumberOfUEPerLocationConfiguration) bool { return place.IMSIGroupID != nil }

// surveyPlaces returns how many places a request names, and whether any of them has one of these cells.
func surveyPlaces(req *t6a.CIR, cells []radio.Cell) (places int, anyServed bool) {
	for _, avp := range req.MonitoringEventConfiguration {
		for _, in := range avp.NumberOfUEPerLocationConfiguration {
			places++
			anyServed = anyServed || slices.ContainsFunc(cells, func(cell radio.Cell) bool { return covers(&in.EPSLocationInformation, cell) })
		}
	}
	return places, anyServed
}

// count adds to a report the number of UEs in each place that this node serves.
// counts remembers each cell's number, so that one request reads it only once.
func (s *areaCounter) count(ctx context.Context, places []tgpp.NumberOfUEPerLocationConfiguration,
	cells []radio.Cell, counts map[radio.Cell]uint32, report *tgpp.MonitoringEventReport,
) error {
	for _, in := range places {
		var here []tgpp.NumberOfUEPerLocationReport
		for _, cell := range cells {
			if !covers(&in.EPSLocationInformation, cell) {
				continue
			}
			n, err := s.countCell(ctx, cell, counts)
			if err != nil {
				return err
			}
			// The cells of one eNodeB may lie in several tracking areas.
			where := withArea(in.EPSLocationInformation, cell)
			i := slices.IndexFunc(here, func(r tgpp.NumberOfUEPerLocationReport) bool {
				return bytes.Equal(areaOf(&r.EPSLocationInformation), areaOf(&where))
			})
			if i < 0 {
				i, here = len(here), append(here, tgpp.NumberOfUEPerLocationReport{EPSLocationInformation: where})
			}
			here[i].UECount += n
		}
		report.NumberOfUEPerLocationReport = append(report.NumberOfUEPerLocationReport, here...)
	}
	return nil
}

func (s *areaCounter) countCell(ctx context.Context, cell radio.Cell, counts map[radio.Cell]uint32) (uint32, error) {
	n, counted := counts[cell]
	if counted {
		return n, nil
	}
	for _, err := range s.byCell.Find(ctx, cellKey(cell)) {
		if err != nil {
			return 0, err
		}
		n++
	}
	counts[cell] = n
	return n, nil
}

// withArea adds to a place the tracking or routing area of one of its cells. The
// SCEF needs that to tell when one place that it asked for lies within another.
func withArea(where tgpp.EPSLocationInformation, cell radio.Cell) tgpp.EPSLocationInformation {
	if device.RoleIn(cell.RAT) == device.MME {
		where.MMELocationInformation = new(*where.MMELocationInformation)
		where.MMELocationInformation.TrackingAreaIdentity = cellid.TAI(cell)
	} else if where.SGSNLocationInformation.CellGlobalIdentity != nil {
		where.SGSNLocationInformation = new(*where.SGSNLocationInformation)
		where.SGSNLocationInformation.RoutingAreaIdentity = cellid.RAI(cell)
	}
	return where
}
