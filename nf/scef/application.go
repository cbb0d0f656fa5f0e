package scef

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An Application is an SCS/AS that may use T8, and what it may do.
type Application struct {
	// Name is its scsAsId.
	Name string `yaml:"name" help:"its scsAsId"`
	// Token is its bearer token, of at least 16 characters.
	Token nf.Secret `yaml:"token" help:"its bearer token, of at least 16 characters"`
	// Services are those that it may use. The default is all.
	Services []t8.Service `yaml:"services" help:"those it may use, such as 3gpp-nidd (default: all)"`
	// Devices are patterns for the identities that it may name, such as
	// "*@meters.example.org" or "99912*". The default is all.
	Devices []string `yaml:"devices" help:"patterns for the identities it may name (default: all)"`
	// APN confines its Non-IP data to one. The default is whichever a device opens.
	APN tgpp.APN `yaml:"apn" help:"the one APN of its Non-IP data (default: any)"`
	// Callbacks are where it may be notified: names such as "*.example.org",
	// addresses, and networks such as "10.1.0.0/16", each with a port or without.
	// A name that leads to a private address needs that address listed too. The
	// default is nowhere.
	Callbacks []string `yaml:"callbacks" help:"the names, addresses and networks where it may be notified"`
	// RequestsPerMinute limits its calls, and Resources how many configurations,
	// subscriptions or transactions it has in each service. Zero is no limit.
	RequestsPerMinute int `yaml:"requests_per_minute" help:"its quota of calls, or 0"`
	Resources         int `yaml:"resources" help:"its quota of resources in each service, or 0"`
}

// String describes the application without its token.
func (a Application) String() string {
	return fmt.Sprintf("application %s: services %s, devices %s, callbacks %s",
		a.Name, listOr(a.Services, "all"), listOr(a.Devices, "all"), listOr(a.Callbacks, "none"))
}

func listOr[T any](list []T, otherwise string) string {
	if len(list) == 0 {
		return otherwise
	}
	return fmt.Sprint(list)
}
