package rest

import (
	"cmp"
	"fmt"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
)

// Default returns the configuration of the default application, which is one of
// T8 if it has a destination.
func (a *API) Default(application string, destination t8.Link) (nidd.Configuration, error) {
	config := nidd.Configuration{Application: application, Destination: destination}
	app := cmp.Or(a.anyone, a.byName[application])
	if app != nil {
		config.APN = app.APN
	}
	if destination == "" {
		return config, nil
	}
	if app == nil || !validName(application) || !app.mayUse(t8.NIDD) || len(app.Devices) > 0 {
		return config, fmt.Errorf("the default application %q must be one that may use %s for all devices", application, t8.NIDD)
	}
	if err := app.callbacks.Check(string(destination)); err != nil {
		return config, fmt.Errorf("the default application's destination %w", err)
	}
	return config, nil
}

func (a *API) niddNotification(n nidd.Notification) any {
	config := n.Configuration
	if config.Collection == "" { // no request made it
		config.Collection = linkUnder(cmp.Or(a.Root, a.node.HTTPURL(), "http://localhost"), t8.NIDD, config.Application, "configurations")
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
