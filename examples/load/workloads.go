package main

import (
	"errors"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// A workload is one kind of request, and what its answer must hold.
type workload struct {
	command *diameter.Command
	help    string
	port    int // where troupe's own server listens by default
	// extraApp, if set, is advertised in the CER as well as the application of the command.
	extraApp *diameter.Application
	// request returns the request from which a template is made.
	request func(sender) diameter.Request
	// checkContent, if set, refuses a successful answer that lacks what was asked for, which its
	// grammar may allow.
	checkContent func(diameter.Answer) error
}

func (w *workload) name() string { return w.command.Request }

// A sender holds the values of a connection, and of a variant of device, that go into a template.
type sender struct {
	host, realm diameter.Identity
	plmn        tgpp.PLMN
	variant
}

func (s sender) imsi() tgpp.IMSI           { return tgpp.IMSI(strings.Repeat("0", s.digits)) }
func (s sender) user() tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: s.imsi()} }

var (
	bearer   = []byte{5}
	payload  = []byte("thirty-two octets of a reading..")
	terminal = tgpp.TerminalInformation{IMEI: tgpp.IMEI(strings.Repeat("0", imeiDigits))}
)

var workloads = []*workload{air, ulr, cmr, odr, dtr, ecr}

var air = &workload{
	command: new(s6a.AIR).Command(), port: 3868, help: "ask an HSS for one E-UTRAN vector",
	request: func(s sender) diameter.Request {
		return &s6a.AIR{
			UserName: s.imsi(), VisitedPLMNID: s.plmn,
			RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some[uint32](1)},
		}
	},
	checkContent: func(ans diameter.Answer) error {
		_, err := vectorIn(ans.(*s6a.AIA))
		return err
	},
}

var ulr = &workload{
	command: new(s6a.ULR).Command(), port: 3868, help: "register at an HSS, and fetch the subscription",
	request: func(s sender) diameter.Request {
		return &s6a.ULR{
			UserName: s.imsi(), VisitedPLMNID: s.plmn, RATType: tgpp.RATTypeEUTRAN,
			ULRFlags: s6a.ULRFlagsS6aS6dIndicator | s6a.ULRFlagsInitialAttachIndicator,
		}
	},
	checkContent: func(ans diameter.Answer) error {
		if ans.(*s6a.ULA).SubscriptionData == nil {
			return errors.New("no Subscription-Data")
		}
		return nil
	},
}

var cmr = &workload{
	command: new(t6a.CMR).Command(), port: 3871, help: "open a T6a connection at an SCEF",
	request: func(s sender) diameter.Request {
		req := &t6a.CMR{
			UserIdentifier: s.user(), BearerIdentifier: bearer, ConnectionAction: diameter.Some(t6a.ConnectionActionEstablishment),
			ServiceSelection: s.apn, RATType: diameter.Some(tgpp.RATTypeEUTRANNBIoT), VisitedPLMNID: s.plmn,
		}
		req.SupportedFeatures = diameter.Features(t6a.FeatureNIDD)
		return req
	},
}

var odr = &workload{
	command: new(t6a.ODR).Command(), port: 3871, help: "open each device's T6a connection, then send the SCEF 32 octets of uplink",
	request: func(s sender) diameter.Request {
		return &t6a.ODR{UserIdentifier: s.user(), BearerIdentifier: bearer, NonIPData: payload}
	},
}

// The generator names itself as the serving node, so that it is given each trigger
// and its report, and they do not pile up in the server.
var dtr = &workload{
	command: new(t4.DTR).Command(), port: 3874, extraApp: sgd.Application, help: "send an SMS-SC a device trigger, and accept its delivery (as the MME) and its report",
	request: func(s sender) diameter.Request {
		return &t4.DTR{
			UserIdentifier: s.user(), SMRPSMEA: []byte{4, 0x91, 0x99, 0x19}, Payload: payload,
			ServingNode:     &tgpp.ServingNode{MMEName: s.host, MMERealm: s.realm, MMENumberForMTSMS: "9992"},
			ReferenceNumber: diameter.Some[uint32](0), ValidityTime: diameter.Some(time.Minute),
		}
	},
}

var ecr = &workload{
	command: new(s13.ECR).Command(), port: 3869, help: "ask an EIR about an IMEI",
	request: func(s sender) diameter.Request { return &s13.ECR{UserName: s.imsi(), TerminalInformation: terminal} },
	checkContent: func(ans diameter.Answer) error {
		if !ans.(*s13.ECA).EquipmentStatus.Set {
			return errors.New("no Equipment-Status")
		}
		return nil
	},
}
