package nidd

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/outbox"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// SCEF is the SCEF's end of NIDD, and what its applications call.
type SCEF struct {
	node      *transport.Node
	directory *device.Directory
	apps      Applications

	configurations actor.Kind[Configuration]
	byID           *actor.Index
	connections    actor.Kind[scefConnection]
	packets        actor.Kind[packet]
	reports        *outbox.Outbox[Report]
}

// NewSCEF attaches NIDD to the UE contexts of an SCEF.
func NewSCEF(node *transport.Node, directory *device.Directory, apps Applications) *SCEF {
	s := &SCEF{node: node, directory: directory, apps: apps}
	s.defineConfiguration()
	s.defineConnection()
	s.definePacket()
	s.reports = outbox.Define(directory.UEs, "nidd-reports", func(ctx context.Context, r Report) error {
		if apps.Report == nil {
			return nil
		}
		return apps.Report(ctx, r)
	})

	node.Support(s6t.Application, s6t.FeatureNIDDAuthorization)
	node.Support(t6a.Application, t6a.FeatureNIDD)
	transport.Route(node, func(req *t6a.CMR) (actor.Address, error) {
		return connectionOf(s.connections, req.UserIdentifier, req.BearerIdentifier)
	})
	transport.Route(node, func(req *t6a.ODR) (actor.Address, error) {
		return connectionOf(s.connections, req.UserIdentifier, req.BearerIdentifier)
	})
	return s
}

// Configure has the HSS authorise NIDD for a device, and stores a configuration
// for an application. If the HSS refuses, the error is its result.
func (s *SCEF) Configure(ctx context.Context, application string, id device.Identity) (Configuration, error) {
	ans, err := s6t.CallNIR(ctx, s.node, nir(id.UserIdentifier(), ""))
	if err != nil {
		return Configuration{}, fmt.Errorf("nidd: authorisation: %w", err)
	}
	granted := ans.NIDDAuthorizationResponse
	if granted == nil || granted.UserName == "" {
		return Configuration{}, errors.New("nidd: authorisation: the HSS did not give the IMSI")
	}
	return actor.Call(ctx, s.configurations.Child(string(granted.UserName), newID(s.node.System().World().Random)),
		configure{application: application, device: id})
}

// Send stores a packet for the device of a configuration, and returns its id
// without waiting for the device. A [Report] follows.
func (s *SCEF) Send(ctx context.Context, configuration string, data Downlink) (string, error) {
	for address, err := range s.byID.Find(ctx, configuration) {
		if err != nil {
			return "", err
		}
		return actor.Call(ctx, address, submit{Downlink: data})
	}
	return "", ErrNoConfiguration
}

func nir(user tgpp.UserIdentifier, apn tgpp.APN) *s6t.NIR {
	return &s6t.NIR{
		RequestEnvelope:          device.Node{}.Envelope(s6t.FeatureNIDDAuthorization),
		UserIdentifier:           user,
		NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: apn},
	}
}

// newID returns an id that cannot be guessed.
func newID(random func([]byte)) string {
	var id [12]byte
	random(id[:])
	return hex.EncodeToString(id[:])
}
