package scef

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/scef/internal/callback"
	"github.com/troupe-nf/troupe/procedures/device"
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
	Services []t8.Service `yaml:"services" help:"those it may use, such as 3gpp-nidd; by default all"`
	// Devices are patterns for the identities that it may name, such as
	// "*@meters.example.org" or "99912*". The default is all.
	Devices []string `yaml:"devices" help:"patterns for the identities it may name; by default all"`
	// APN confines its Non-IP data to one. The default is whichever a device opens.
	APN tgpp.APN `yaml:"apn" help:"the one APN of its Non-IP data; by default any"`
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

// WithApplications names the applications that may use T8. With none, any
// scsAsId may use every service from loopback without a token, and is notified
// on loopback only.
func WithApplications(apps ...Application) Option {
	return func(s *SCEF) { s.api.configured = append(s.api.configured, apps...) }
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

const (
	minToken = 16
	maxName  = 128
)

var services = []t8.Service{t8.NIDD, t8.MonitoringEvent, t8.DeviceTriggering, t8.BDT}

func validName(name string) bool {
	return strings.Trim(name, ".") != "" && len(name) <= maxName && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || r == '/' })
}

func (a *Application) check() (callback.Hosts, error) {
	hosts, err := callback.ParseHosts(a.Callbacks...)
	errs := []error{err}
	if !validName(a.Name) {
		errs = append(errs, fmt.Errorf("the name must be 1 to %d characters of ASCII, with no space or slash", maxName))
	}
	if len(a.Token) < minToken {
		errs = append(errs, fmt.Errorf("the token must have at least %d characters", minToken))
	}
	if a.RequestsPerMinute < 0 || a.Resources < 0 {
		errs = append(errs, errors.New("a quota is negative"))
	}
	if _, err := tgpp.ParseAPN(string(a.APN)); a.APN != "" && err != nil {
		errs = append(errs, err)
	}
	for _, service := range a.Services {
		if !slices.Contains(services, service) {
			errs = append(errs, fmt.Errorf("the service %q is not one of %v", service, services))
		}
	}
	for _, pattern := range a.Devices {
		if _, err := path.Match(pattern, ""); err != nil {
			errs = append(errs, fmt.Errorf("the device pattern %q: %w", pattern, err))
		}
	}
	return hosts, errors.Join(errs...)
}

func (a *Application) mayUse(service t8.Service) bool {
	return len(a.Services) == 0 || slices.Contains(a.Services, service)
}

// mayName is for an identity with one name.
func (a *Application) mayName(id device.Identity) bool {
	return len(a.Devices) == 0 || slices.ContainsFunc(a.Devices, func(pattern string) bool {
		// Or "999*" would also be every external id that begins so.
		if pattern != "*" && strings.Contains(pattern, "@") != (id.ExternalID != "") {
			return false
		}
		matches, _ := path.Match(strings.ToLower(pattern), strings.ToLower(string(id.ExternalID))+string(id.MSISDN)) // check has seen it
		return matches
	})
}
