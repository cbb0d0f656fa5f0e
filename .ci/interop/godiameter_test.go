package interop

import (
	"encoding/hex"
	"net"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

const (
	tgpp      = 10415
	theirHost = "go-diameter." + proc.Realm
)

func base(code uint32, data datatype.Type) *diam.AVP { return diam.NewAVP(code, avp.Mbit, 0, data) }

func ofTGPP(code uint32, data datatype.Type) *diam.AVP {
	return diam.NewAVP(code, avp.Mbit|avp.Vbit, tgpp, data)
}

func group(members ...*diam.AVP) *diam.GroupedAVP { return &diam.GroupedAVP{AVP: members} }

func octets(hexadecimal string) datatype.OctetString {
	value, _ := hex.DecodeString(hexadecimal)
	return datatype.OctetString(value)
}

func newMachine() *sm.StateMachine {
	return sm.New(&sm.Settings{OriginHost: theirHost, OriginRealm: proc.Realm, VendorID: tgpp, ProductName: "go-diameter"})
}

// send adds these AVPs and the origin to a message, and writes it.
func send(t *testing.T, conn diam.Conn, m *diam.Message, avps ...*diam.AVP) {
	for _, a := range append(avps, base(avp.OriginHost, datatype.DiameterIdentity(theirHost)), base(avp.OriginRealm, datatype.DiameterIdentity(proc.Realm))) {
		m.AddAVP(a)
	}
	if _, err := m.WriteTo(conn); err != nil {
		t.Error(err)
	}
}

func TestGoDiameterClient(t *testing.T) {
	t.Parallel()
	hss := proc.Start(t, "hss", "-subscribers", proc.SIMs(t, 1))
	link, machine, answers := newProxy(t, "theirs", hss.URL), newMachine(), make(chan *diam.Message, 1)
	machine.HandleFunc("AIA", func(_ diam.Conn, m *diam.Message) { answers <- m })
	client := &sm.Client{
		Handler: machine, EnableWatchdog: true, WatchdogInterval: 200 * time.Millisecond, RetransmitInterval: 10 * time.Second,
		// It misses a DWA that comes before it has begun to wait.
		MaxRetransmits:    2,
		SupportedVendorID: []*diam.AVP{base(avp.SupportedVendorID, datatype.Unsigned32(tgpp))},
		VendorSpecificApplicationID: []*diam.AVP{base(avp.VendorSpecificApplicationID,
			group(base(avp.VendorID, datatype.Unsigned32(tgpp)), base(avp.AuthApplicationID, datatype.Unsigned32(diam.TGPP_S6A_APP_ID))))},
	}
	conn, err := client.Dial(link.address())
	check(t, err)
	defer conn.Close()
	link.await(3, "ours DWA 2001")

	air := diam.NewRequest(diam.AuthenticationInformation, diam.TGPP_S6A_APP_ID, dict.Default)
	air.Header.CommandFlags |= diam.ProxiableFlag
	send(t, conn, air,
		base(avp.SessionID, datatype.UTF8String(theirHost+";1")),
		base(avp.AuthSessionState, datatype.Enumerated(1)),
		base(avp.DestinationRealm, datatype.DiameterIdentity(proc.Realm)),
		base(avp.UserName, datatype.UTF8String(proc.IMSI(1))),
		ofTGPP(avp.VisitedPLMNID, datatype.OctetString(visited[:])),
		ofTGPP(avp.RequestedEUTRANAuthenticationInfo, group(ofTGPP(avp.NumberOfRequestedVectors, datatype.Unsigned32(1)))))
	proc.Eventually(t, "go-diameter to decode the AIA", func() bool { return len(answers) > 0 })
	aia := <-answers
	part := func(code uint32) []byte {
		found, err := aia.FindAVP(code, tgpp)
		check(t, err)
		return found.Data.Serialize()
	}
	checkVector(t, part(avp.RAND), part(avp.XRES), part(avp.AUTN), part(avp.KASME))

	send(t, conn, diam.NewRequest(diam.DisconnectPeer, 0, dict.Default), base(avp.DisconnectCause, datatype.Enumerated(0)))
	link.awaitDisconnect("ours")
}

// newServer returns an HSS whose one vector is test set 1 of TS 35.208.
func newServer(t *testing.T) *sm.StateMachine {
	machine := newMachine()
	answer := func(command string, avps ...*diam.AVP) {
		machine.HandleFunc(command, func(conn diam.Conn, req *diam.Message) {
			ans := req.Answer(diam.Success)
			if session, err := req.FindAVP(avp.SessionID, 0); err == nil {
				ans.InsertAVP(session)
				ans.AddAVP(base(avp.AuthSessionState, datatype.Enumerated(1)))
			}
			send(t, conn, ans, avps...)
		})
	}
	answer("DPR")
	answer("AIR", ofTGPP(avp.AuthenticationInfo, group(ofTGPP(avp.EUTRANVector, group(
		ofTGPP(avp.RAND, octets("23553cbe9637a89d218ae64dae47bf35")),
		ofTGPP(avp.XRES, octets("a54211d5e3ba50bf")),
		ofTGPP(avp.AUTN, octets("55f328b43577b9b94a9ffac354dfafb3")),
		ofTGPP(avp.KASME, datatype.OctetString(make([]byte, 32))))))))
	rate := ofTGPP(avp.AMBR, group(ofTGPP(avp.MaxRequestedBandwidthUL, datatype.Unsigned32(64000)), ofTGPP(avp.MaxRequestedBandwidthDL, datatype.Unsigned32(64000))))
	answer("ULR", ofTGPP(avp.ULAFlags, datatype.Unsigned32(1)), ofTGPP(avp.SubscriptionData, group(
		ofTGPP(avp.SubscriberStatus, datatype.Enumerated(0)),
		rate,
		ofTGPP(avp.APNConfigurationProfile, group(
			ofTGPP(avp.ContextIdentifier, datatype.Unsigned32(1)),
			ofTGPP(avp.AllAPNConfigurationsIncludedIndicator, datatype.Enumerated(0)),
			ofTGPP(avp.APNConfiguration, group(
				ofTGPP(avp.ContextIdentifier, datatype.Unsigned32(1)),
				ofTGPP(avp.PDNType, datatype.Enumerated(0)),
				base(avp.ServiceSelection, datatype.UTF8String("internet")),
				ofTGPP(avp.EPSSubscribedQoSProfile, group(
					ofTGPP(avp.QoSClassIdentifier, datatype.Enumerated(9)),
					ofTGPP(avp.AllocationRetentionPriority, group(ofTGPP(avp.PriorityLevel, datatype.Unsigned32(15)))))),
				rate)))))))
	return machine
}

func TestAttachAgainstGoDiameter(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { _ = listener.Close() }()
	server := newServer(t)
	go func() { _ = diam.Serve(listener, server) }() // it ends with the listener
	link := newProxy(t, "ours", listener.Addr().String())

	devices := proc.File(t, "devices.csv", "imsi,k,opc,sqn\n"+string(proc.IMSI(1))+","+proc.K+","+proc.OPc+",0xff9bb4d0b5e7\n")
	mme := proc.Start(t, "mme", "-devices", devices, "-peer", theirHost+"=tcp://"+link.address(), quickWatchdog(t))
	mme.WaitAttached(1)
	link.await(1, "theirs ULA 2001")
	link.await(2, "theirs DWA 2001")
	mme.Stop()
	link.awaitDisconnect("theirs")
}
