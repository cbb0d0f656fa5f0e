package scef

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

type niddPart struct {
	apps       nidd.Applications
	policy     nidd.Policy
	takeReport func(context.Context, nidd.Report) error
	takeEnd    func(context.Context, nidd.Configuration, t8.NIDDStatus) error
}

// WithUplink hands a function the data of the devices that are configured in this
// process, and not through T8. It may block. The MME is answered when it returns.
func WithUplink(take func(context.Context, nidd.Uplink) error) Option {
	return func(s *SCEF) { s.apps.Uplink = take }
}

// WithReports hands a function the final status of each downlink packet from this
// process. It may block, and is called again until it returns nil.
func WithReports(take func(context.Context, nidd.Report) error) Option {
	return func(s *SCEF) { s.takeReport = take }
}

// WithTerminations tells a function, on the terms of [WithReports], of each
// configuration from this process that has expired or been revoked.
func WithTerminations(take func(context.Context, nidd.Configuration, t8.NIDDStatus) error) Option {
	return func(s *SCEF) { s.takeEnd = take }
}

// WithDefaultApplication names the application that is given the devices which
// no other has configured. Without it their connections are refused with 5652.
// It is in this process, unless [WithDefaultDestination] says where it is notified.
func WithDefaultApplication(name string) Option {
	return func(s *SCEF) { s.apps.Default.Application = name }
}

// WithDefaultDestination makes the default application one of T8, which is notified here.
func WithDefaultDestination(destination t8.Link) Option {
	return func(s *SCEF) { s.apps.Default.Destination = destination }
}

// WithRateControl sets an APN's rate control.
func WithRateControl(apn tgpp.APN, limits nidd.Limits) Option {
	return func(s *SCEF) {
		if s.policy.Limits == nil {
			s.policy.Limits = map[tgpp.APN]nidd.Limits{}
		}
		s.policy.Limits[apn.Canonical()] = limits
	}
}

// WithPCO adds to the options with which the SCEF answers a device's, when a
// connection is established, updated or released. answer must not block.
func WithPCO(answer func(apn tgpp.APN, action t6a.ConnectionAction, asked radio.PCO) radio.PCO) Option {
	return func(s *SCEF) { s.policy.PCO = answer }
}

func (s *SCEF) addNIDD() {
	part := &s.niddPart
	part.apps.Notify, part.apps.Default.APN = s.notifyNIDD, s.api.byName[part.apps.Default.Application].apn()
	s.NIDD = nidd.NewSCEF(s.Node.Node, s.Directory, part.apps, part.policy)
	s.NIDD.TriggerWith(s.triggerConnection)
	s.routeNIDD()
}

// triggerConnection is step 2 of TS 23.682 5.13.3.
func (s *SCEF) triggerConnection(c *actor.Context, config nidd.Configuration, until time.Time) {
	s.Triggers.Post(c, config.Application, trigger.Trigger{Device: device.Identity(oneName(config.Device)), Port: sms.PortOpenConnection, Validity: until.Sub(c.Now())})
}

func (s *SCEF) checkNIDD() error {
	var errs []error
	for apn, limits := range s.policy.Limits {
		if err := limits.Check(); err != nil {
			errs = append(errs, fmt.Errorf("rate control of %q: %w", apn, err))
		}
	}
	fallback := s.apps.Default
	switch app := cmp.Or(s.api.anyone, s.api.byName[fallback.Application]); {
	case fallback.Destination == "":
	case app == nil || !validName(fallback.Application) || !app.mayUse(t8.NIDD) || len(app.Devices) > 0:
		errs = append(errs, fmt.Errorf("the default application %q must be one that may use %s for all devices", fallback.Application, t8.NIDD))
	default:
		if err := app.callbacks.Check(string(fallback.Destination)); err != nil {
			errs = append(errs, fmt.Errorf("the default application's destination %w", err))
		}
	}
	return errors.Join(errs...)
}

func (s *SCEF) notifyNIDD(ctx context.Context, n nidd.Notification) error {
	config := n.Configuration
	switch {
	case config.Destination != "":
		return s.notify(ctx, config.Application, config.Destination, s.niddNotification(n))
	case n.Status != "" && s.takeReport != nil:
		return s.takeReport(ctx, nidd.Report{Configuration: config, Delivery: n.Delivery, Status: n.Status})
	case n.Ended != "" && s.takeEnd != nil:
		return s.takeEnd(ctx, config, n.Ended)
	}
	return nil
}

func (s *SCEF) niddNotification(n nidd.Notification) any {
	config := n.Configuration
	if config.Collection == "" { // no request made it
		config.Collection = linkUnder(cmp.Or(s.api.root, s.HTTPURL(), "http://localhost"), t8.NIDD, config.Application, "configurations")
	}
	self := config.Collection + t8.Link("/"+config.ID)
	switch {
	case n.Status != "":
		return t8.NIDDDeliveryStatusNotification{Transfer: transferLink(self, n.Delivery), DeliveryStatus: n.Status, RequestedRetransmissionTime: n.Retransmission}
	case n.Ended != "":
		return t8.NIDDConfigurationStatusNotification{Configuration: self, Device: oneName(config.Device), Status: n.Ended}
	}
	return t8.NIDDUplinkDataNotification{Configuration: self, Device: oneName(config.Device), Data: append([]byte{}, n.Data...)}
}

// oneName is how T8 shows an identity, which for the default application may have both.
func oneName(id device.Identity) t8.Device {
	if id.ExternalID != "" {
		id.MSISDN = ""
	}
	return t8.Device(id)
}

func transferLink(configuration t8.Link, id string) t8.Link {
	return configuration + t8.Link(deliveries+"/"+id)
}
