package monitoring

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// The HSS answers a CIR only when the serving nodes have answered its IDRs, so
// that it can pass on their statuses and immediate reports (TS 29.336 7.2.1.2).

// holdCIA makes an answer wait for this event's status, for up to idaTimeout.
func (h *hss) holdCIA(c *actor.Context, e *hssEvent, cia *s6t.CIA) {
	h.addStatusToCIA(c, e) // One request may name the same reference twice.
	e.cia = cia
	c.SetTimer(idaTimer, idaTimeout)
}

// holdsCIA reports whether an answer to the SCEF waits for this event's status.
func (e *hssEvent) holdsCIA() bool { return e.cia != nil }

// keepNodeStatus keeps a serving node's status for the CIA. A failure in it
// tells the SCEF that the event is suspended, so no report needs to.
func (h *hss) keepNodeStatus(c *actor.Context, e *hssEvent, node device.Node, err error) {
	report, mme := serviceReport(err), h.Subscriber(c).MME
	report.NodeType = either(mme != nil && mme.Is(node), tgpp.NodeTypeMME, tgpp.NodeTypeSGSN)
	e.nodeStatuses = append(e.nodeStatuses, report)
	e.Suspended = err != nil
}

// addStatusToCIA gives the event's status to the answer that waits for it, if
// one does. It has one Service-Report, or one for each node if they disagree.
func (h *hss) addStatusToCIA(c *actor.Context, e *hssEvent) {
	if !e.holdsCIA() {
		return
	}
	status := configStatus(e.Config.SCEF.Host, e.Config.Reference, nil)
	if len(e.nodeStatuses) > 0 {
		status.ServiceReport = slices.CompactFunc(e.nodeStatuses, func(a, b tgpp.ServiceReport) bool {
			return a.ServiceResult.ServiceResultCode == b.ServiceResult.ServiceResultCode
		})
	}
	if len(status.ServiceReport) == 1 {
		status.ServiceReport[0].NodeType = diameter.Opt[tgpp.NodeType]{}
	}
	e.cia.MonitoringEventConfigStatus = append(e.cia.MonitoringEventConfigStatus, status)
	c.Send(h.services.At(c.Key()), statusAdded{e.cia})
	e.cia, e.nodeStatuses = nil, nil
	c.Cancel(idaTimer)
}
