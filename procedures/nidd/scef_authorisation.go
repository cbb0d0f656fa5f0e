package nidd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// A grant is the HSS's leave for NIDD (TS 29.336 7.2.3).
type grant struct {
	imsi  tgpp.IMSI
	names device.Identity
	until time.Time // zero for no end
}

// Diameter's times end soon after this year.
const lastYear = 2100

func nir(user tgpp.UserIdentifier, config Configuration) *s6t.NIR {
	req := &s6t.NIR{
		RequestEnvelope:          device.Node{}.Envelope(s6t.FeatureNIDDAuthorization, s6t.FeatureNIDDAuthorizationUpdate),
		UserIdentifier:           user,
		NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: config.APN},
	}
	if config.Until.Year() < lastYear {
		req.NIDDAuthorizationRequest.RequestedValidityTime = instant.RoundUp(config.Until)
	}
	if config.Provider != "" {
		req.MTCProviderInfo = &tgpp.MTCProviderInfo{MTCProviderID: config.Provider}
	}
	return req
}

func (s *SCEF) authorise(ctx context.Context, config Configuration) (grant, error) {
	ans, err := s6t.CallNIR(ctx, s.node, nir(config.Device.UserIdentifier(), config))
	if err != nil {
		return grant{}, fmt.Errorf("nidd: authorisation: %w", err)
	}
	g := grantIn(ans, config.Device)
	if !g.imsi.Valid() {
		return grant{}, errors.New("nidd: authorisation: the HSS did not give the IMSI")
	}
	return g, nil
}

// grantIn reads an answer, which need not repeat the name that was asked for.
func grantIn(ans *s6t.NIA, asked device.Identity) grant {
	r := ans.NIDDAuthorizationResponse
	if r == nil {
		return grant{}
	}
	return grant{r.UserName, device.IdentityOf(cmp.Or(r.ExternalIdentifier, asked.ExternalID), cmp.Or(r.MSISDN, asked.MSISDN)), r.GrantedValidityTime}
}

// regranted tells a device's configurations of a new end for one APN or, with none, for all.
type regranted struct {
	apn   tgpp.APN
	until time.Time
}

func (s *SCEF) defineAuthorisation() {
	// It has no state: it only passes the HSS's update on.
	updates := actor.DefineService[struct{}](s.directory.UEs, "nidd-authorisation")
	updates.Always(transport.Serve(s.authorisationUpdate))
	byExternalID := s.directory.UEs.Index("external-id", func(id *device.Identity) string { return string(id.ExternalID.Canonical()) })
	byMSISDN := s.directory.UEs.Index("msisdn", func(id *device.Identity) string { return string(id.MSISDN) })
	// The HSS may use any one of the device's names.
	transport.Dispatch(s.node, func(in *transport.Incoming[*s6t.NIR]) {
		switch user := in.Request.UserIdentifier; {
		case user.UserName != "":
			updates.At(string(user.UserName)).Send(in)
		case user.ExternalIdentifier != "":
			s.forward(in, updates, byExternalID, string(user.ExternalIdentifier.Canonical()))
		case user.MSISDN != "":
			s.forward(in, updates, byMSISDN, string(user.MSISDN))
		default:
			in.Settle(s6t.ErrUserUnknown)
		}
	})
}

const lookupTime = 5 * time.Second

// forward gives a request to a service of the device that an index has under a name.
func (s *SCEF) forward(in actor.Request, service actor.Kind[struct{}], index *actor.Index, name string) {
	find := func(ctx context.Context) (actor.Address, error) {
		return resource.First(index.Find(ctx, name), s6t.ErrUserUnknown)
	}
	actor.Go(s.node.System(), lookupTime, find, func(ue actor.Address, err error) {
		if err != nil {
			in.Settle(err)
			return
		}
		service.At(ue.Key()).Send(in)
	})
}

// authorisationUpdate takes the HSS's own NIR, which changes or revokes a grant.
func (s *SCEF) authorisationUpdate(c *actor.Context, _ *struct{}, req *s6t.NIR) (*s6t.NIA, error) {
	if _, known := s.directory.Identity(c); !known {
		return nil, s6t.ErrUserUnknown
	}
	if req.NIDDAuthorizationUpdate == nil {
		return nil, diameter.ErrUnableToComply
	}
	for _, update := range req.NIDDAuthorizationUpdate.APNValidityTime {
		c.Publish(regranted{update.ServiceSelection, update.GrantedValidityTime})
	}
	return nil, nil
}

// regrant applies an update for one APN to a configuration for any APN only if
// that is the one APN that the device is using.
func (s *SCEF) regrant(c *actor.Context, config *configuration, e regranted) {
	switch {
	case e.apn != "" && !e.apn.Equal(config.APN) && (config.APN != "" || !s.onlyOn(c, e.apn)):
	case !e.until.IsZero() && !e.until.After(c.Now()):
		s.end(c, config, t8.NIDDTerminatedUENotAuthorized)
	default:
		config.setEnd(c, config.Asked, e.until)
	}
}

// onlyOn reports whether the device has a connection to this APN, and to no other.
func (s *SCEF) onlyOn(c *actor.Context, apn tgpp.APN) (only bool) {
	for _, conn := range s.connections.Each(c) {
		if only = conn.APN.Equal(apn); !only {
			break
		}
	}
	return only
}
