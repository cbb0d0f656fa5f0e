// Command godiameter is an HSS and an SCEF on go-diameter, written for speed. It has
// no reflection, no grammar check and no store, and AVPs built once where they
// can be. Without -subscribers it gives every AIR the same vector.
package main

import (
	"crypto/rand"
	"flag"
	"log"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"github.com/troupe-nf/troupe/ci/bench/canned"
	"github.com/troupe-nf/troupe/ci/bench/probe"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
)

const (
	tgpp  = 10415
	realm = "epc.mnc001.mcc001.3gppnetwork.org"
	host  = "hss." + realm

	userIdentifier, bearerIdentifier, nonIPData = 3102, 1020, 4315
)

// t6a is as much of the T6a dictionary as go-diameter needs. It treats the other AVPs as unknown.
const t6a = `<diameter><application id="16777346" type="auth" name="T6a"><vendor id="10415" name="TGPP"/>
<command code="8388732" short="CM" name="Connection-Management">
	<request><rule avp="User-Identifier"/></request><answer><rule avp="Result-Code"/></answer></command>
<command code="8388733" short="OD" name="MO-Data">
	<request><rule avp="User-Identifier"/></request><answer><rule avp="Result-Code"/></answer></command>
<avp name="User-Identifier" code="3102" vendor-id="10415"><data type="Grouped"/></avp>
<avp name="Bearer-Identifier" code="1020" vendor-id="10415"><data type="OctetString"/></avp>
<avp name="Non-IP-Data" code="4315" vendor-id="10415"><data type="OctetString"/></avp>
</application></diameter>`

func main() {
	file := flag.String("subscribers", "", "work out real vectors for the subscribers in this file")
	handlers := flag.Int("handlers", 0, "run this many handlers at once for each connection, and not on its reader")
	flag.Parse()
	if err := dict.Default.Load(strings.NewReader(t6a)); err != nil {
		log.Fatal(err)
	}
	machine := sm.New(&sm.Settings{OriginHost: host, OriginRealm: realm, VendorID: tgpp, ProductName: "go-diameter"})
	handle := func(app, code uint32, handler diam.HandlerFunc) {
		machine.HandleIdx(diam.CommandIndex{AppID: app, Code: code, Request: true}, handler)
	}
	handle(0, diam.DisconnectPeer, func(conn diam.Conn, _ *diam.Message) { conn.Close() })
	handle(diam.TGPP_S6A_APP_ID, diam.AuthenticationInformation, authenticator(*file))
	scef := &scef{bearers: map[bearer]bool{}}
	handle(16777346, 8388732, scef.onCMR)
	handle(16777346, 8388733, scef.onODR)
	probe.Number("/packets", scef.packets.Load)
	log.Fatal((&diam.Server{Handler: machine, MaxConcurrentHandlers: *handlers}).Serve(canned.Listen()))
}

type subscriber struct {
	aka.Milenage
	sqn atomic.Uint64
}

func authenticator(file string) diam.HandlerFunc {
	if file == "" {
		fixed := authenticationInfo(&aka.EUTRANVector{})
		return func(conn diam.Conn, req *diam.Message) { answer(conn, req, success, fixed) }
	}
	sims, err := provision.LoadSIMs(file)
	if err != nil {
		log.Fatal(err)
	}
	subscribers := make(map[datatype.UTF8String]*subscriber, len(sims))
	for _, sim := range sims {
		subscribers[datatype.UTF8String(strings.Clone(string(sim.IMSI)))] = &subscriber{Milenage: aka.NewMilenage(sim.K, sim.OPc)}
	}
	return func(conn diam.Conn, req *diam.Message) {
		s, network := subscribers[find[datatype.UTF8String](req.AVP, avp.UserName)], find[datatype.OctetString](req.AVP, avp.VisitedPLMNID)
		if s == nil || len(network) != 3 {
			answer(conn, req, failure)
			return
		}
		var challenge aka.RAND
		_, _ = rand.Read(challenge[:]) // it never fails
		v := s.EUTRAN(challenge, aka.SQN(s.sqn.Add(aka.Indexes)), 0x8000, [3]byte([]byte(network)))
		answer(conn, req, success, authenticationInfo(&v))
	}
}

func authenticationInfo(v *aka.EUTRANVector) *diam.AVP {
	of := func(code uint32, data datatype.Type) *diam.AVP {
		return diam.NewAVP(code, avp.Mbit|avp.Vbit, tgpp, data)
	}
	return of(avp.AuthenticationInfo, &diam.GroupedAVP{AVP: []*diam.AVP{of(avp.EUTRANVector, &diam.GroupedAVP{AVP: []*diam.AVP{
		of(avp.RAND, datatype.OctetString(v.RAND[:])), of(avp.XRES, datatype.OctetString(v.XRES[:])),
		of(avp.AUTN, datatype.OctetString(v.AUTN[:])), of(avp.KASME, datatype.OctetString(v.KASME[:])),
	}})}})
}

type bearer struct {
	imsi datatype.UTF8String
	id   datatype.OctetString
}

type scef struct {
	mu      sync.RWMutex
	bearers map[bearer]bool
	packets atomic.Int64
}

func bearerOf(req *diam.Message) bearer {
	b := bearer{id: find[datatype.OctetString](req.AVP, bearerIdentifier)}
	if user := find[*diam.GroupedAVP](req.AVP, userIdentifier); user != nil {
		b.imsi = find[datatype.UTF8String](user.AVP, avp.UserName)
	}
	return b
}

func (s *scef) onCMR(conn diam.Conn, req *diam.Message) {
	s.mu.Lock()
	s.bearers[bearerOf(req)] = true
	s.mu.Unlock()
	answer(conn, req, success)
}

func (s *scef) onODR(conn diam.Conn, req *diam.Message) {
	b := bearerOf(req)
	s.mu.RLock()
	open := s.bearers[b]
	s.mu.RUnlock()
	if !open || find[datatype.OctetString](req.AVP, nonIPData) == "" {
		answer(conn, req, failure)
		return
	}
	s.packets.Add(1)
	answer(conn, req, success)
}

// find is quicker than FindAVP, which asks the dictionary and looks inside groups.
func find[T datatype.Type](avps []*diam.AVP, code uint32) (value T) {
	for _, a := range avps {
		if a.Code == code {
			value, _ = a.Data.(T)
			break
		}
	}
	return value
}

var (
	success = diam.NewAVP(avp.ResultCode, avp.Mbit, 0, datatype.Unsigned32(diam.Success))
	failure = diam.NewAVP(avp.ResultCode, avp.Mbit, 0, datatype.Unsigned32(diam.UnableToComply))
	common  = []*diam.AVP{
		diam.NewAVP(avp.AuthSessionState, avp.Mbit, 0, datatype.Enumerated(1)),
		diam.NewAVP(avp.OriginHost, avp.Mbit, 0, datatype.DiameterIdentity(host)),
		diam.NewAVP(avp.OriginRealm, avp.Mbit, 0, datatype.DiameterIdentity(realm)),
	}
)

func answer(conn diam.Conn, req *diam.Message, avps ...*diam.AVP) {
	ans := req.Answer(0)
	ans.Header.EndToEndID = req.Header.EndToEndID // which Answer replaces if it is 0
	ans.AVP = make([]*diam.AVP, 0, 1+len(common)+len(avps))
	for _, part := range [...][]*diam.AVP{req.AVP[:1], common, avps} {
		for _, a := range part {
			ans.AddAVP(a)
		}
	}
	_, _ = ans.WriteTo(conn) // the generator counts what it does not get
}
