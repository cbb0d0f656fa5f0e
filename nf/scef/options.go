package scef

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/troupe-nf/troupe/nf/scef/internal/rest"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// An Option changes how an SCEF is assembled.
type Option func(*assembly)

type assembly struct {
	api        rest.Config
	nidd       nidd.SCEFConfig
	monitoring monitoring.SCEFConfig
	triggers   trigger.SCEFConfig
	transfers  bdt.SCEFConfig
	services   []func(*SCEF)
}

// WithApplications names the applications that may use T8. With none, any
// scsAsId may use every service from loopback without a token, and is notified
// on loopback only.
func WithApplications(apps ...Application) Option {
	return func(a *assembly) {
		for _, app := range apps {
			a.api.Applications = append(a.api.Applications, rest.Application(app))
		}
	}
}

// WithAPIRoot gives the URL under which applications reach T8, such as
// "https://scef.example.org", for the links that the SCEF hands out. By default
// they have the scheme and host of the request.
func WithAPIRoot(root string) Option { return func(a *assembly) { a.api.Root = root } }

// WithCallbackTransport sends notifications through transport, and not over
// connections of the SCEF's own. The permitted hosts are then checked on each
// URL, but the addresses that are dialled are for transport to check.
func WithCallbackTransport(transport http.RoundTripper) Option {
	return func(a *assembly) { a.api.Callbacks.Transport = transport }
}

// WithUplink hands a function the data of the devices that are configured in this
// process, and not through T8. It may block. The MME is answered when it returns.
func WithUplink(take func(context.Context, nidd.Uplink) error) Option {
	return func(a *assembly) { a.nidd.Uplink = take }
}

// WithNIDDReports hands a function the final status of each downlink packet from
// this process, and the end of each configuration that has expired or been
// revoked. It may block, and is called again until it returns nil.
func WithNIDDReports(take func(context.Context, nidd.Notification) error) Option {
	return func(a *assembly) { a.nidd.Notify = take }
}

// WithEventReports hands a function the notifications of the subscriptions that
// have no destination, on the terms of [WithNIDDReports].
func WithEventReports(take func(context.Context, monitoring.Notification) error) Option {
	return func(a *assembly) { a.monitoring.Notify = take }
}

// WithTriggerReports hands a function the final result of each trigger that has
// no destination, on the terms of [WithNIDDReports].
func WithTriggerReports(take func(context.Context, trigger.Transaction) error) Option {
	return func(a *assembly) { a.triggers.Notify = take }
}

// WithDefaultApplication names the application that is given the devices which
// no other has configured. Without it their connections are refused with 5652.
// It is in this process, unless [WithDefaultDestination] says where it is notified.
func WithDefaultApplication(name string) Option {
	return func(a *assembly) { a.nidd.Default.Application = name }
}

// WithDefaultDestination makes the default application one of T8, which is notified here.
func WithDefaultDestination(destination t8.Link) Option {
	return func(a *assembly) { a.nidd.Default.Destination = destination }
}

// WithRateControl sets an APN's rate control.
func WithRateControl(apn tgpp.APN, limits nidd.Limits) Option {
	return func(a *assembly) { put(&a.nidd.RateControl, apn.Canonical(), limits) }
}

func (a *assembly) checkRateControl() error {
	var faults []error
	for apn, limits := range a.nidd.RateControl {
		if err := limits.Check(); err != nil {
			faults = append(faults, fmt.Errorf("rate control of %q: %w", apn, err))
		}
	}
	return errors.Join(faults...)
}

// WithPCO adds to the options with which the SCEF answers a device's, when a
// connection is established, updated or released. answer must not block.
func WithPCO(answer func(apn tgpp.APN, action t6a.ConnectionAction, asked radio.PCO) radio.PCO) Option {
	return func(a *assembly) { a.nidd.PCO = answer }
}

// WithServingNodes names the MMEs and SGSNs to ask for the number of UEs in an
// area. It is needed where they lie behind an agent.
func WithServingNodes(hosts ...diameter.Identity) Option {
	return func(a *assembly) { a.monitoring.ServingNodes = append(a.monitoring.ServingNodes, hosts...) }
}

// WithMTCIWF names the MTC-IWF. Without it any of the realm is asked.
func WithMTCIWF(host diameter.Identity) Option { return func(a *assembly) { a.triggers.MTCIWF = host } }

// WithSCSIdentity gives the number from which triggers come, and by which the
// MTC-IWF counts them. The default is made from the node's name.
func WithSCSIdentity(number tgpp.MSISDN) Option {
	return func(a *assembly) { a.triggers.Identity = number }
}

// WithSCSIdentityOf gives an application a number of its own.
func WithSCSIdentityOf(application string, number tgpp.MSISDN) Option {
	return func(a *assembly) { put(&a.triggers.Identities, application, number) }
}

// WithPCRF names the PCRF. Without it any of the realm is asked.
func WithPCRF(host diameter.Identity) Option { return func(a *assembly) { a.transfers.PCRF = host } }

// WithService calls attach once the SCEF is assembled, to add a user's own service
// to its Directory. There it hears nidd.Opened, nidd.Received and nidd.Closed.
func WithService(attach func(*SCEF)) Option {
	return func(a *assembly) { a.services = append(a.services, attach) }
}

func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}
