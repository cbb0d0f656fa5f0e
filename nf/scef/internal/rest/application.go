package rest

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

// An Application is scef.Application, which describes the fields.
type Application struct {
	Name              string
	Token             nf.Secret
	Services          []t8.Service
	Devices           []string
	APN               tgpp.APN
	Callbacks         []string
	RequestsPerMinute int
	Resources         int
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
