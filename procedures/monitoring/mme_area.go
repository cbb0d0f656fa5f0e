package monitoring

import (
	"bytes"
	"context"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// The places that one request may ask about.
const maxPlaces = 256

type areaCounter struct {
	node   *transport.Node
	cells  func() []radio.Cell
	scefs  Grant
	byCell *actor.Index
}

func addAreaCounter(node *transport.Node, serving *device.Serving, scefs Grant) {
	s := &areaCounter{node: node, cells: serving.Cells, scefs: scefs}
	s.byCell = serving.UEs.Index("cell", func(ue *device.UE) string {
		// Only a registered device has timers.
		if ue.PowerSaving.Periodic == 0 {
			return ""
		}
		return cellKey(ue.Cell)
	})
	t6a.HandleCIR(node, s.configure)
}

func cellKey(cell radio.Cell) string {
	plmn := cell.PLMN.Octets()
	return string([]byte{byte(device.RoleIn(cell.RAT)), plmn[0], plmn[1], plmn[2], byte(cell.TAC >> 8), byte(cell.TAC),
		byte(cell.ID >> 24), byte(cell.ID >> 16), byte(cell.ID >> 8), byte(cell.ID)})
}

// covers reports whether a cell is in a place, which is the finest that where names.
func covers(where *tgpp.EPSLocationInformation, cell radio.Cell) bool {
	finest := func(pairs ...[]byte) bool {
		for i := 0; i < len(pairs); i += 2 {
			if pairs[i] != nil {
				return slices.Equal(pairs[i], pairs[i+1])
			}
		}
		return false
	}
	if device.RoleIn(cell.RAT) == device.SGSN {
		in := where.SGSNLocationInformation
		return in != nil && finest(in.CellGlobalIdentity, cgi(cell), routingAreaOf(in), rai(cell))
	}
	in := where.MMELocationInformation
	return in != nil && finest(in.EUTRANCellGlobalIdentity, ecgi(cell), in.ENodeBID, ecgi(cell)[:6], in.TrackingAreaIdentity, tai(cell))
}

// configure is 5.3.2.
func (s *areaCounter) configure(ctx context.Context, req *t6a.CIR) (*t6a.CIA, error) {
	if !req.OriginRealm.Equal(s.node.Realm()) || !s.scefs.to(req.OriginHost).Has(tgpp.SupportedMonitoringEventsLocationOfTheUE) {
		return nil, errUnauthorised
	}
	cells := s.cells()
	asked, served := 0, false
	for _, avp := range req.MonitoringEventConfiguration {
		for _, in := range avp.NumberOfUEPerLocationConfiguration {
			asked++
			served = served || slices.ContainsFunc(cells, func(cell radio.Cell) bool { return covers(&in.EPSLocationInformation, cell) })
		}
	}
	if asked > 0 && !served {
		return nil, t6a.ErrRequestedLocationNotServed
	}
	if asked > maxPlaces {
		return nil, diameter.ErrResourcesExceeded
	}

	ans := new(t6a.CIA)
	counts := make(map[radio.Cell]uint32)
	for ref := range references(req.MonitoringEventConfiguration) {
		var refusal error
		switch {
		case ref.deletes:
			refusal = errNoEvent // a count is given once, and never stored
		case ref.avp.MonitoringType != tgpp.MonitoringTypeNumberOfUEsInArea:
			refusal = errNotAllowed
		default:
			config := configurationOf(ref.avp)
			report := config.report()
			if err := s.count(ctx, ref.avp.NumberOfUEPerLocationConfiguration, cells, counts, report); err != nil {
				return nil, err
			}
			if len(report.NumberOfUEPerLocationReport) == 0 {
				refusal = t6a.ErrRequestedLocationNotServed
				break
			}
			ans.MonitoringEventReport = append(ans.MonitoringEventReport, *report)
		}
		ans.MonitoringEventConfigStatus = append(ans.MonitoringEventConfigStatus, status(ref.avp.SCEFID, ref.id, refusal))
	}
	return ans, nil
}

// count adds to a report each of the places that is served. counts has the cells counted before.
func (s *areaCounter) count(ctx context.Context, places []tgpp.NumberOfUEPerLocationConfiguration,
	cells []radio.Cell, counts map[radio.Cell]uint32, report *tgpp.MonitoringEventReport,
) error {
	for _, in := range places {
		// Groups are not counted.
		if in.IMSIGroupID != nil {
			return diameter.ErrUnableToComply
		}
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

// withArea returns a place that covers a cell, with the cell's tracking or routing
// area. Only by that can an SCEF tell that it lies within another that it asked for.
func withArea(where tgpp.EPSLocationInformation, cell radio.Cell) tgpp.EPSLocationInformation {
	if device.RoleIn(cell.RAT) == device.MME {
		where.MMELocationInformation = new(*where.MMELocationInformation)
		where.MMELocationInformation.TrackingAreaIdentity = tai(cell)
	} else if where.SGSNLocationInformation.CellGlobalIdentity != nil {
		where.SGSNLocationInformation = new(*where.SGSNLocationInformation)
		where.SGSNLocationInformation.RoutingAreaIdentity = rai(cell)
	}
	return where
}
