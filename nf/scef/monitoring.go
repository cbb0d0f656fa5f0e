package scef

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport/diameter"
)

type monitoringPart struct {
	// Monitoring is how an application in the same process subscribes to events.
	Monitoring *monitoring.SCEF

	takeEvent    func(context.Context, monitoring.Notification) error
	servingNodes []diameter.Identity
}

// WithEventReports hands a function the notifications of the subscriptions that
// have no destination. It may block, and is called again until it returns nil.
func WithEventReports(take func(context.Context, monitoring.Notification) error) Option {
	return func(s *SCEF) { s.takeEvent = take }
}

// WithServingNodes names the MMEs and SGSNs to ask for the number of UEs in an
// area. It is needed where they lie behind an agent.
func WithServingNodes(hosts ...diameter.Identity) Option {
	return func(s *SCEF) { s.servingNodes = append(s.servingNodes, hosts...) }
}

func (s *SCEF) addMonitoring() {
	s.Monitoring = monitoring.NewSCEF(s.Node.Node, func(ctx context.Context, n monitoring.Notification) error {
		switch {
		case n.Destination != "":
			return s.notify(ctx, n.Application, n.Destination, n.MonitoringNotification)
		case s.takeEvent != nil:
			return s.takeEvent(ctx, n)
		}
		return nil
	})
	s.Monitoring.ServingNodes = s.servingNodes
	s.routeMonitoring()
}

type monitoringSettings struct {
	ServingNodes []diameter.Identity `yaml:"serving_nodes" help:"the MMEs and SGSNs to ask for the UEs in an area; by default the T6a peers of this realm"`
}

func (s *monitoringSettings) options(*nf.Node) ([]Option, error) {
	return []Option{WithServingNodes(s.ServingNodes...)}, nil
}
