// The stock nodes, given the messages that were recorded from Open5GS, PyHSS and jDiameter.

package procedures_test

import (
	"bytes"
	"context"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The codes of the commands that the recorded peers answer, and of User-Name.
const (
	ulr, clr, air, idr, dsr, pur, rsr, ecr = 316, 317, 318, 319, 320, 321, 322, 324
	userName                               = 1
)

// The recordings were made with the keys of Open5GS's test subscriber.
const testOPc = "e8ed289deba952e4283b54e88e6183ca"

var recordedK, recordedOPc = aka.Key(proctest.Hex(proctest.K)), aka.Key(proctest.Hex(testOPc))

// A row is one recorded message, in the test of that message.
type row struct {
	*testing.T
	frame proctest.Frame
	// others has every message of the same sender, by its label.
	others map[string]proctest.Frame
}

// rightResults has the test of each row, by its sender and its label.
var rightResults = map[string]map[string]func(row){
	"open5gs-hss": {
		"CEA-2001-1":  ceaOpensTheLink("freediameter"),
		"DPA-2001-1":  dpaClosesTheLinkOfTheMME,
		"AIA-2001-1":  vectorReachesTheCard,
		"AIA-e5001-1": aiaRefuses(radio.UnknownIMSI),
		"ULA-2001-1":  ulaRefuses, // NB-IoT is not allowed
		"ULA-2001-2":  ulaGives("", "v6"),
		"ULA-2001-3":  ulaGives("0412345678", "Internet_Test"),
		"ULA-2001-4":  ulaGives("15551230002", "internet", "ims"),
		"ULA-2001-5":  ulaRefuses, // all packet services are barred
		"PUA-2001-1":  puaEndsThePurge,
		"IDR-1": idrChanges(func(d *s6a.SubscriptionData) {
			d.AMBR.MaxRequestedBandwidthDL = 2_000_000_000
		}),
		"IDR-2": idrChanges(func(d *s6a.SubscriptionData) {
			d.SubscribedPeriodicRAUTAUTimer = diameter.Some(time.Hour)
		}),
		"IDR-3": idrReplacesTheAPNs,
		"IDR-4": idrChanges(func(d *s6a.SubscriptionData) {
			d.AccessRestrictionData.Value = 1 << 4 // wideband E-UTRAN, which the device is not on
		}),
		"IDR-5":                     idrBars,
		"IDR-6":                     idrChanges(func(d *s6a.SubscriptionData) { d.NetworkAccessMode.Value = 0 }),
		"CLR-no-destination-host-1": clrAsksForANewAttach,
		"CLR-1":                     clrErases,
	},
	"pyhss": {
		"CEA-2001-1":                ceaOpensTheLink("pyHSS"),
		"DPA-2001-1":                dpaClosesTheLinkOfTheMME,
		"AIA-2001-1":                vectorReachesTheCard,
		"AIA-e5001-1":               aiaRefuses(radio.UnknownIMSI),
		"AIA-e5004-1":               aiaRefuses(radio.NotAllowed),
		"ECA-2001-1":                ecaGives(""),
		"ECA-2001-2":                ecaGives(""), // tracked
		"ECA-2001-3":                ecaGives(radio.IllegalEquipment),
		"ULA-2001-1":                ulaGives("15551230001", "internet"),
		"ULA-2001-2":                ulaGives("15551230003", "internet", "meters"),
		"ULA-2001-3":                ulaGives("155512300002", "internet", "ims"),
		"ULA-2001-4":                ulaGives("", "internet"),
		"ULA-2001-5":                ulaOpensANonIPConnection,
		"PUA-2001-1":                puaEndsThePurge,
		"IDR-1":                     idrFromAnotherHost,
		"IDR-2":                     idrAsksForTheLocation,
		"DSR-1":                     dsrWithdrawsNothing,
		"CLR-no-destination-host-1": clrWithdraws,
		"CLR-1":                     clrAsksForANewAttach,
	},
	"open5gs-mme": {
		"CER-1":      cerOpensTheLink,
		"DPA-2001-1": dpaClosesTheLinkOfTheHSS,
		"AIR-1":      airGetsAVector,
		"AIR-2":      airGetsAVector,
		"AIR-3":      airResynchronises,
		"ULR-1":      ulrRegisters,
		"IDA-2001-1": idaConfirms,
		"DSA-3001-1": dsaRefuses,
		"CLA-2001-1": claConfirms,
		"RSA-3001-1": rsaRefuses,
	},
	"jdiameter": {"CMR-text-bearer-1": cmrEstablishes},
}

func TestEveryMessageOfRealPeers(t *testing.T) {
	rows := testenv.Table(t, "vectors/real-peers.tsv")
	bySender := map[string]map[string]proctest.Frame{}
	for _, r := range rows {
		if bySender[r["sender"]] == nil {
			bySender[r["sender"]] = map[string]proctest.Frame{}
		}
		bySender[r["sender"]][r["label"]] = proctest.Hex(r["hex"])
	}
	for _, r := range rows {
		sender, label := r["sender"], r["label"]
		t.Run(sender+"/"+label, func(t *testing.T) {
			test := rightResults[sender][label]
			if test == nil {
				t.Fatal("nothing says what the right result of this message is")
			}
			test(row{t, proctest.Hex(r["hex"]), bySender[sender]})
		})
	}
}

// decoded returns the row's message as its own type.
func decoded[T any, M interface {
	*T
	diameter.Message
}](r row) M {
	m := M(new(T))
	proctest.NoError(r, "decoding", diameter.Decode(r.frame, m))
	return m
}

func wantSuccess(r row, ans diameter.Answer) {
	r.Helper()
	proctest.Equal(r, "the result", ans.Answer().Result, diameter.Success)
}

func wantLink(r row, node *nf.Node, p *proctest.Player, product string) {
	r.Helper()
	for _, peer := range node.Peers() {
		if peer.Host == p.Host && peer.Product == product && peer.Up && slices.Contains(peer.Applications, s6a.Application.ID) {
			return
		}
	}
	r.Fatalf("%s is not up with S6a among %+v", p.Host, node.Peers())
}

// wantPromptStop checks that the recorded DPA ends a node's wait. The player never closes the link itself.
func wantPromptStop(r row, rig *proctest.Rig, node string, p *proctest.Player) {
	p.Answers[proctest.DisconnectPeer] = r.frame
	began := rig.Now()
	proctest.NoError(r, "stopping", rig.Node(node).Node.Stop(r.Context()))
	rig.Advance(10 * time.Millisecond)
	proctest.Equal(r, "the link is closed within 100 ms", p.Closed() && rig.Now().Sub(began) < 100*time.Millisecond, true)
}

// The tests of what an HSS has sent.

// An mmeRig is the stock MME, whose only HSS is the sender of a row, and one device.
type mmeRig struct {
	*proctest.Rig
	hss    *proctest.Player
	config ue.Config
	device *ue.Device
	probe  actor.Kind[struct{}]
}

func newMME(r row, options ...mme.Option) *mmeRig {
	cea := r.others["CEA-2001-1"]
	m := &mmeRig{hss: proctest.NewPlayer(cea), config: ue.Config{SIM: nftest.SIM(1)}}
	m.config.K, m.config.OPc = recordedK, recordedOPc
	if imsi := r.frame.Text(userName); imsi != "" {
		m.config.IMSI = tgpp.IMSI(imsi)
	}
	m.hss.Answers[proctest.CapabilitiesExchange], m.hss.Answers[ulr] = cea, r.others["ULA-2001-2"]
	card, sqn := mobility.Card{Credentials: subscription.Credentials{K: m.config.K, OPc: m.config.OPc}}, aka.SQN(0)
	m.hss.Makes = func(req proctest.Frame) diameter.Answer {
		if req.Header().Code != air {
			return nil
		}
		sqn += aka.Indexes
		order := mobility.Order{Card: card, Network: proctest.HomePLMN, EUTRAN: []mobility.Challenge{{SQN: sqn}}}
		return &s6a.AIA{AuthenticationInfo: proctest.Must(mobility.Milenage{}.Vectors(context.Background(), order))}
	}
	addProbe := mme.WithService(func(node *mme.MME) {
		m.probe = actor.DefineService[struct{}](node.Serving.UEs, "probe")
		m.probe.Always(actor.On(func(c *actor.Context, _ *struct{}, profile *device.Profile) {
			*profile = node.Serving.UE(c).Profile
			c.Stop()
		}))
	})
	scef := proctest.InPlaceOf("scef", proctest.Answers(func(*t6a.CMR) (*t6a.CMA, error) { return nil, nil }))
	m.Rig = m.hss.DialledBy(r.T, "mme", proctest.Quiet, scef, nftest.WithMME(append(options, addProbe)...))
	m.Machine("hss").Crash()
	m.Advance(time.Second)
	return m
}

// attach switches the device on, and returns its status after its first attempt.
func (m *mmeRig) attach() ue.Status {
	m.device = proctest.Must(m.AddDevice(m.config))
	m.device.Attach()
	m.Advance(500 * time.Millisecond)
	return m.device.Status()
}

func newMMEWithDevice(r row) *mmeRig {
	m := newMME(r)
	proctest.Equal(r, "attaches", m.attach().Attaches, 1)
	return m
}

// data returns the subscription data that the MME holds, or nil.
func (m *mmeRig) data() *s6a.SubscriptionData {
	var profile device.Profile
	m.probe.At(string(m.config.IMSI)).Send(&profile)
	m.Advance(time.Millisecond)
	if profile == nil {
		return nil
	}
	return profile.Data()
}

func (m *mmeRig) wantDetached(cause radio.Cause) {
	m.T.Helper()
	proctest.Equal(m.T, "the device's state", m.device.Status().State, ue.Detached)
	proctest.Equal(m.T, "the trouble", m.device.Status().Trouble, string(cause))
}

func (m *mmeRig) wantAttachedWith(want *s6a.SubscriptionData) {
	m.T.Helper()
	proctest.Equal(m.T, "detached", m.device.Status().State == ue.Detached, false)
	proctest.Equal(m.T, "the stored data", m.data(), want)
}

func apnsOf(data *s6a.SubscriptionData) (names []tgpp.APN) {
	for _, apn := range data.APNConfigurationProfile.APNConfiguration {
		names = append(names, apn.ServiceSelection)
	}
	return names
}

func ceaOpensTheLink(product string) func(row) {
	return func(r row) {
		m := newMME(r)
		wantLink(r, m.Node("mme"), m.hss, product)
	}
}

func dpaClosesTheLinkOfTheMME(r row) {
	m := newMME(r)
	wantPromptStop(r, m.Rig, "mme", m.hss)
}

// vectorReachesTheCard checks a new subscriber's first vector. Its MAC is good, but its SEQ
// is 0, which no card finds fresh. So the right result is a resynchronisation.
func vectorReachesTheCard(r row) {
	m := newMME(r)
	m.hss.FirstAnswers[air] = r.frame
	proctest.Equal(r, "attaches", m.attach().Attaches, 1)
	resync, vector := proctest.Last[*s6a.AIR](m, "AIR"), decoded[s6a.AIA](r).AuthenticationInfo.EUTRANVector[0]
	proctest.Equal(r, "Destination-Host of the AUTS", resync.DestinationHost, m.hss.Host)
	proctest.Equal(r, "its RAND", bytes.HasPrefix(resync.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo, vector.RAND), true)
}

func aiaRefuses(cause radio.Cause) func(row) {
	return func(r row) {
		m := newMME(r)
		m.hss.Answers[air] = r.frame
		m.attach()
		m.wantDetached(cause)
		m.WantMessages("ULR", 0)
	}
}

func ecaGives(cause radio.Cause) func(row) {
	return func(r row) {
		m := newMME(r, mme.WithEIR(equipment.Check{}))
		m.hss.Answers[ecr] = r.frame
		status := m.attach()
		m.WantMessages("ECR", 1)
		proctest.Equal(r, "the trouble", status.Trouble, string(cause))
		proctest.Equal(r, "attached", status.Attaches == 1, cause == "")
	}
}

func ulaGives(msisdn tgpp.MSISDN, apns ...tgpp.APN) func(row) {
	return func(r row) {
		m := newMME(r)
		m.hss.Answers[ulr] = r.frame
		m.attach()
		m.wantAttachedWith(decoded[s6a.ULA](r).SubscriptionData)
		proctest.Equal(r, "the MSISDN", m.data().MSISDN, msisdn)
		proctest.Equal(r, "the APNs", apnsOf(m.data()), apns)
	}
}

func ulaRefuses(r row) {
	m := newMME(r)
	m.hss.Answers[ulr] = r.frame
	m.attach()
	m.wantDetached(radio.NotAllowed)
}

func ulaOpensANonIPConnection(r row) {
	m := newMME(r)
	m.hss.Answers[ulr] = r.frame
	ue.NonIP("meters")(&m.config)
	proctest.Equal(r, "the connection is open", m.attach().Open, true)
	proctest.Equal(r, "the APN", proctest.Next[*t6a.CMR](m, "mme>scef CMR").ServiceSelection, "meters")
}

func puaEndsThePurge(r row) {
	m := newMMEWithDevice(r)
	m.hss.Answers[pur] = r.frame
	m.device.Detach()
	m.Advance(proctest.Day)
	m.WantMessages("PUR", 1)
	proctest.Equal(r, "the stored data", m.data(), nil)
}

// idrChanges checks that an IDR makes one change, and leaves the rest of the data as it was.
func idrChanges(change func(*s6a.SubscriptionData)) func(row) {
	return func(r row) {
		m := newMMEWithDevice(r)
		want := m.data()
		change(want)
		wantSuccess(r, proctest.Play[s6a.IDA](m, m.hss, r.frame))
		m.wantAttachedWith(want)
	}
}

func idrReplacesTheAPNs(r row) {
	idrChanges(func(d *s6a.SubscriptionData) {
		d.APNConfigurationProfile = decoded[s6a.IDR](r).SubscriptionData.APNConfigurationProfile
		proctest.Equal(r, "the APNs", apnsOf(d), []tgpp.APN{"internet", "ims"})
	})(r)
}

func idrBars(r row) {
	m := newMMEWithDevice(r)
	wantSuccess(r, proctest.Play[s6a.IDA](m, m.hss, r.frame))
	m.wantDetached(radio.NotAllowed)
}

// PyHSS sends its own requests under another Origin-Host than that of its CEA and its answers.
func idrFromAnotherHost(r row) {
	m := newMMEWithDevice(r)
	wantSuccess(r, proctest.Play[s6a.IDA](m, m.hss, r.frame))
	proctest.Equal(r, "Network-Access-Mode", m.data().NetworkAccessMode.Value, 2)
	proctest.Equal(r, "the APNs", apnsOf(m.data()), []tgpp.APN{"internet", "meters"})
	m.device.Detach()
	m.Advance(proctest.Day)
	proctest.Equal(r, "Destination-Host of the PUR", proctest.Next[*s6a.PUR](m, "PUR").DestinationHost, m.hss.Host)
}

func idrAsksForTheLocation(r row) {
	m := newMMEWithDevice(r)
	ida := proctest.Play[s6a.IDA](m, m.hss, r.frame)
	wantSuccess(r, ida)
	proctest.Equal(r, "the answer has the location", ida.EPSLocationInformation != nil, true)
	proctest.Equal(r, "Network-Access-Mode", m.data().NetworkAccessMode.Value, 2)
}

func dsrWithdrawsNothing(r row) {
	m := newMMEWithDevice(r)
	want := m.data()
	wantSuccess(r, proctest.Play[s6a.DSA](m, m.hss, r.frame))
	m.wantAttachedWith(want)
}

func clrWithdraws(r row) {
	m := newMMEWithDevice(r)
	wantSuccess(r, proctest.Play[s6a.CLA](m, m.hss, r.frame))
	m.wantDetached(radio.NotAllowed)
	proctest.Equal(r, "the stored data", m.data(), nil)
}

// clrAsksForANewAttach checks a withdrawal with Reattach-Required. The HSS then no longer knows the device.
func clrAsksForANewAttach(r row) {
	m := newMMEWithDevice(r)
	m.hss.Answers[air] = r.others["AIA-e5001-1"]
	wantSuccess(r, proctest.Play[s6a.CLA](m, m.hss, r.frame))
	m.Advance(time.Minute)
	m.wantDetached(radio.UnknownIMSI)
	proctest.Equal(r, "the stored data", m.data(), nil)
}

func clrErases(r row) {
	m := newMMEWithDevice(r)
	wantSuccess(r, proctest.Play[s6a.CLA](m, m.hss, r.frame))
	proctest.Equal(r, "the stored data", m.data(), nil)
}

// The tests of what an MME has sent.

// An hssRig is the stock HSS, under the name that the sender of a row knew it by, and one subscriber.
type hssRig struct {
	proctest.HSSRig
	mme *proctest.Player
	log bytes.Buffer
}

func newHSS(r row) *hssRig {
	cer, addressed := r.others["CER-1"], r.others["ULR-1"]
	h := &hssRig{mme: proctest.NewPlayer(cer)}
	host := addressed.Identity(diameter.CodeDestinationHost)
	rename := nftest.WithConfig(func(name string, config *nf.Config) {
		if name == "hss" {
			config.Diameter.Host, config.Diameter.Realm = host, addressed.Identity(diameter.CodeDestinationRealm)
		}
		for i, peer := range config.Diameter.Peers {
			if strings.HasPrefix(string(peer.Host), "hss.") {
				config.Diameter.Peers[i].Host = host
			}
		}
	})
	h.Rig = h.mme.Dials(r.T, "hss", cer, rename, nftest.WithLogger(slog.New(slog.NewTextHandler(&h.log, nil))))
	h.Machine("mme").Crash() // so that the player is the only MME
	h.Admin("hss", "PUT "+proctest.SubscriberPath, `{"k":"`+proctest.K+`","opc":"`+testOPc+`"}`, 201)
	return h
}

func newHSSWithRegistration(r row) *hssRig {
	h := newHSS(r)
	wantSuccess(r, proctest.Play[s6a.ULA](h, h.mme, r.others["ULR-1"]))
	h.mme.Answers[idr], h.mme.Answers[clr] = r.others["IDA-2001-1"], r.others["CLA-2001-1"]
	return h
}

// nextSQN plays an AIR, checks that a new card accepts its one vector, and returns that vector's SQN.
func (h *hssRig) nextSQN(r row) aka.SQN {
	aia := proctest.Play[s6a.AIA](h, h.mme, r.frame)
	wantSuccess(r, aia)
	proctest.Equal(r, "vectors", len(aia.AuthenticationInfo.EUTRANVector), 1)
	card, v := &aka.USIM{K: recordedK, OPc: recordedOPc}, aia.AuthenticationInfo.EUTRANVector[0]
	_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), proctest.HomePLMN.Octets())
	proctest.NoError(r, "the card's check of the vector", err)
	return card.SQN
}

func cerOpensTheLink(r row) {
	h := newHSS(r)
	wantLink(r, h.Node("hss"), h.mme, "freediameter")
}

func dpaClosesTheLinkOfTheHSS(r row) {
	h := newHSS(r)
	wantPromptStop(r, h.Rig, "hss", h.mme)
}

func airGetsAVector(r row) { newHSS(r).nextSQN(r) }

func airResynchronises(r row) {
	const inAUTS aka.SQN = 0x11223344
	sqn := newHSS(r).nextSQN(r)
	proctest.Equal(r, "the vector's SEQ closely follows the card's", sqn.SEQ() > inAUTS.SEQ() && sqn.SEQ() < inAUTS.SEQ()+1000, true)
}

func ulrRegisters(r row) {
	h := newHSS(r)
	ula := proctest.Play[s6a.ULA](h, h.mme, r.frame)
	wantSuccess(r, ula)
	proctest.Equal(r, "the APNs", apnsOf(ula.SubscriptionData), []tgpp.APN{"internet"})
	proctest.Equal(r, "the MME", h.Subscriber().MME.Host, h.mme.Host)
	h.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, "86650704004053")
}

func idaConfirms(r row) {
	h := newHSSWithRegistration(r)
	h.Put(`{"apn":"other"}`)
	h.Advance(time.Hour)
	h.WantMessages("IDR", 1)
	sent := proctest.Last[*s6a.IDR](h, "IDR")
	proctest.Equal(r, "Destination-Host", sent.DestinationHost, h.mme.Host)
	proctest.Equal(r, "Destination-Realm", sent.DestinationRealm, h.mme.Realm)
	h.WantMessages("CLR", 0)
	h.WantNoActors("hss", "update")
}

func dsaRefuses(r row) {
	h := newHSSWithRegistration(r)
	h.mme.Answers[dsr] = r.frame
	h.Put(`{"subscription_data":{"apn_oi_replacement":"x.example.org"}}`)
	h.Put(`{}`)
	h.Advance(time.Hour)
	h.WantMessages("DSR", 1)
	proctest.Equal(r, "a new attach is asked for", proctest.Next[*s6a.CLR](h, "CLR").CLRFlags.Value.Has(s6a.CLRFlagsReattachRequired), true)
}

func claConfirms(r row) {
	h := newHSSWithRegistration(r)
	h.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
	h.Advance(time.Hour)
	h.WantMessages("CLR", 1)
	h.WantNoActors("hss", "cancellation")
}

func rsaRefuses(r row) {
	h := newHSSWithRegistration(r)
	h.mme.Answers[rsr] = r.frame
	h.Admin("hss", "POST /admin/reset", "", 202)
	h.Advance(time.Hour)
	h.WantMessages("RSR", 1)
	proctest.Equal(r, "the refusal is logged", strings.Contains(h.log.String(), "DIAMETER_COMMAND_UNSUPPORTED"), true)
}

// The test of what jDiameter has sent, as an MME on T6a.

func cmrEstablishes(r row) {
	req, peer := decoded[t6a.CMR](r), proctest.NewPlayer(r.frame)
	rig := peer.Dials(r.T, "scef", peer.CER(t6a.Application), nftest.WithConfig(func(name string, config *nf.Config) {
		if name == "scef" {
			config.Diameter.Realms = []diameter.Identity{req.DestinationRealm}
		}
	}))
	sim := nftest.SIM(1)
	sim.IMSI, sim.NIDDAPN = req.UserIdentifier.UserName, "meters"
	proctest.NoError(r, "subscribing", rig.Subscribe(sim))
	d := proctest.Must(rig.AddDevice(ue.Config{SIM: sim}))
	proctest.NoError(r, "configuring NIDD", rig.App.Configure(d))

	wantSuccess(r, proctest.Play[t6a.CMA](rig, peer, r.frame))
	rig.App.Send(d, []byte("read"))
	rig.Advance(time.Second)
	tdr := proctest.Next[*t6a.TDR](rig, "TDR")
	proctest.Equal(r, "Destination-Host of the TDR", tdr.DestinationHost, peer.Host)
	proctest.Equal(r, "its Destination-Realm", tdr.DestinationRealm, peer.Realm)
	proctest.Equal(r, "its Bearer-Identifier", string(tdr.BearerIdentifier), "Bearer-ID1")
}
