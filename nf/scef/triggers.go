package scef

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type triggersPart struct {
	// Triggers is how an application in the same process triggers a device.
	Triggers *trigger.SCEF

	triggering     trigger.SCEFConfig
	triggerReports func(context.Context, trigger.Transaction) error
}

// WithTriggerReports hands a function the final result of each trigger that has
// no Destination. It may block, and is called again until it returns nil.
func WithTriggerReports(take func(context.Context, trigger.Transaction) error) Option {
	return func(s *SCEF) { s.triggerReports = take }
}

// WithMTCIWF names the MTC-IWF. Without it any of the realm is asked.
func WithMTCIWF(host diameter.Identity) Option { return func(s *SCEF) { s.triggering.IWF = host } }

// WithSCSIdentity gives the number from which an application's triggers come, and
// by which the MTC-IWF counts them. With no application it is that of all the others.
func WithSCSIdentity(application string, number tgpp.MSISDN) Option {
	return func(s *SCEF) {
		if s.triggering.Identities == nil {
			s.triggering.Identities = map[string]tgpp.MSISDN{}
		}
		s.triggering.Identities[application] = number
	}
}

func (s *SCEF) addTriggers() {
	s.triggering.Report = s.reportTrigger
	s.Triggers = trigger.NewSCEF(s.Node.Node, s.triggering)
	s.route(t8.DeviceTriggering, "POST /transactions", s.postTrigger)
	s.route(t8.DeviceTriggering, "GET /transactions", s.listTriggers)
	s.route(t8.DeviceTriggering, "GET /transactions/{id}", s.getTrigger)
	s.route(t8.DeviceTriggering, "PUT /transactions/{id}", s.putTrigger)
	s.route(t8.DeviceTriggering, "DELETE /transactions/{id}", s.deleteTrigger)
}

func (s *SCEF) reportTrigger(ctx context.Context, t trigger.Transaction) error {
	switch {
	case t.Trigger.Destination != "":
		return s.notify(ctx, t.Application, t.Trigger.Destination, t8.TriggerReport{Transaction: triggerBody(t).Self, Result: t.Result})
	case s.triggerReports != nil:
		return s.triggerReports(ctx, t)
	}
	return nil
}

type triggersSettings struct {
	MTCIWF        diameter.Identity        `yaml:"mtc_iwf" help:"the MTC-IWF to ask (default: any of the realm)"`
	SCSIdentity   wiring.Number            `yaml:"scs_identity" help:"the number from which triggers come (default: made from the host's name)"`
	SCSIdentities map[string]wiring.Number `yaml:"scs_identities" help:"the numbers of applications that have their own, by name"`
}

func (s *triggersSettings) options(*nf.Node) ([]Option, error) {
	options := []Option{WithMTCIWF(s.MTCIWF), WithSCSIdentity("", tgpp.MSISDN(s.SCSIdentity))}
	for application, number := range s.SCSIdentities {
		options = append(options, WithSCSIdentity(application, tgpp.MSISDN(number)))
	}
	return options, nil
}
