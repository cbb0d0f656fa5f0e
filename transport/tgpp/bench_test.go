package tgpp_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func typicalAIR() *s6a.AIR {
	m := &s6a.AIR{
		UserName: "001010123456789", VisitedPLMNID: tgpp.MustPLMN("001-01"),
		RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{
			NumberOfRequestedVectors: diameter.Some[uint32](1), ImmediateResponsePreferred: diameter.Some[uint32](1),
		},
	}
	m.DestinationRealm = m.VisitedPLMNID.Realm()
	fillEnvelope(m, "mme")
	return m
}

// typicalULA has three APNs.
func typicalULA() *s6a.ULA {
	ambr := &s6a.AMBR{MaxRequestedBandwidthUL: 50_000_000, MaxRequestedBandwidthDL: 100_000_000}
	profile := &s6a.APNConfigurationProfile{ContextIdentifier: 1}
	for i, apn := range []tgpp.APN{"internet", "ims", "meters"} {
		profile.APNConfiguration = append(profile.APNConfiguration, s6a.APNConfiguration{
			ContextIdentifier: uint32(i + 1), ServiceSelection: apn, AMBR: ambr,
			EPSSubscribedQoSProfile: &s6a.EPSSubscribedQoSProfile{
				QoSClassIdentifier: 9,
				AllocationRetentionPriority: s6a.AllocationRetentionPriority{
					PriorityLevel:           8,
					PreEmptionCapability:    diameter.Some(s6a.PreEmptionCapabilityDisabled),
					PreEmptionVulnerability: diameter.Some(s6a.PreEmptionVulnerabilityEnabled),
				},
			},
		})
	}
	m := &s6a.ULA{
		ULAFlags: diameter.Some(s6a.ULAFlagsSeparationIndication),
		SubscriptionData: &s6a.SubscriptionData{
			SubscriberStatus: diameter.Some(s6a.SubscriberStatusServiceGranted), MSISDN: "15551234567",
			NetworkAccessMode: diameter.Some(s6a.NetworkAccessModeOnlyPacket), AMBR: ambr,
			APNConfigurationProfile: profile, SubscribedPeriodicRAUTAUTimer: diameter.Some(24 * time.Hour),
		},
	}
	fillEnvelope(m, "hss")
	return m
}

func fillEnvelope(m diameter.Message, host diameter.Identity) {
	const realm = "epc.mnc001.mcc001.3gppnetwork.org"
	e := m.Common()
	e.SessionID, e.OriginHost, e.OriginRealm = "mme."+realm+";1700000000;42", host+"."+realm, realm
}

// The same two messages as go-diameter's Marshal and Unmarshal take them.
type (
	foreignAIR struct {
		SessionID        string `avp:"Session-Id"`
		State            int32  `avp:"Auth-Session-State"`
		OriginHost       string `avp:"Origin-Host"`
		OriginRealm      string `avp:"Origin-Realm"`
		DestinationRealm string `avp:"Destination-Realm"`
		UserName         string `avp:"User-Name"`
		EUTRAN           struct {
			Vectors   uint32 `avp:"Number-Of-Requested-Vectors"`
			Immediate uint32 `avp:"Immediate-Response-Preferred"`
		} `avp:"Requested-EUTRAN-Authentication-Info"`
		PLMN string `avp:"Visited-PLMN-Id"`
	}
	foreignAMBR struct {
		UL uint32 `avp:"Max-Requested-Bandwidth-UL"`
		DL uint32 `avp:"Max-Requested-Bandwidth-DL"`
	}
	foreignAPN struct {
		Context uint32 `avp:"Context-Identifier"`
		Type    int32  `avp:"PDN-Type"`
		Name    string `avp:"Service-Selection"`
		QoS     struct {
			QCI int32 `avp:"QoS-Class-Identifier"`
			ARP struct {
				Level         uint32 `avp:"Priority-Level"`
				Capability    int32  `avp:"Pre-emption-Capability"`
				Vulnerability int32  `avp:"Pre-emption-Vulnerability"`
			} `avp:"Allocation-Retention-Priority"`
		} `avp:"EPS-Subscribed-QoS-Profile"`
		AMBR foreignAMBR `avp:"AMBR"`
	}
	foreignULA struct {
		SessionID   string `avp:"Session-Id"`
		Result      uint32 `avp:"Result-Code"`
		State       int32  `avp:"Auth-Session-State"`
		OriginHost  string `avp:"Origin-Host"`
		OriginRealm string `avp:"Origin-Realm"`
		Flags       uint32 `avp:"ULA-Flags"`
		Data        struct {
			Status  int32       `avp:"Subscriber-Status"`
			MSISDN  string      `avp:"MSISDN"`
			Mode    int32       `avp:"Network-Access-Mode"`
			AMBR    foreignAMBR `avp:"AMBR"`
			Profile struct {
				Context uint32       `avp:"Context-Identifier"`
				All     int32        `avp:"All-APN-Configurations-Included-Indicator"`
				APNs    []foreignAPN `avp:"APN-Configuration"`
			} `avp:"APN-Configuration-Profile"`
			Timer uint32 `avp:"Subscribed-Periodic-RAU-TAU-Timer"`
		} `avp:"Subscription-Data"`
	}
)

// BenchmarkCodec takes both libraries from octets to a new struct, and from a
// struct to octets in a buffer that is used again. "go-diameter-tree" stops at
// that library's tree of AVPs, and starts from a finished one.
func BenchmarkCodec(b *testing.B) {
	benchmarkCodec[s6a.AIR, foreignAIR](b, typicalAIR())
	benchmarkCodec[s6a.ULA, foreignULA](b, typicalULA())
}

func benchmarkCodec[T, Foreign any, P interface {
	*T
	diameter.Message
}](b *testing.B, m P) {
	frame, p := encode(b, m), parser(b)
	h, _ := diameter.ParseHeader(frame)
	buf, reader := make([]byte, len(frame)), bytes.NewReader(nil)
	run := func(name string, op func() error) {
		clear(buf)
		if err := op(); err != nil || name[0] == 'e' && !bytes.Equal(buf, frame) {
			b.Fatalf("%s: error %v\n got %x\nwant %x", name, err, buf, frame)
		}
		b.Run(fmt.Sprintf("%T/%s", *m, name), func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(frame)))
			for b.Loop() {
				if err := op(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	var tree *diam.Message
	var foreign *Foreign
	read := func() (err error) {
		reader.Reset(frame)
		tree, err = diam.ReadMessage(reader, p)
		return err
	}
	run("decode/troupe", func() error { return diameter.Decode(frame, P(new(T))) })
	run("decode/go-diameter", func() error {
		if err := read(); err != nil {
			return err
		}
		foreign = new(Foreign)
		return tree.Unmarshal(foreign)
	})
	run("decode/go-diameter-tree", read)
	run("encode/troupe", func() error {
		_, err := appendMessage(buf[:0], m)
		return err
	})
	run("encode/go-diameter", func() error {
		out := diam.NewMessage(h.Code, uint8(h.Flags), uint32(h.App), h.HopByHop, h.EndToEnd, p)
		if err := out.Marshal(foreign); err != nil {
			return err
		}
		return out.SerializeTo(buf)
	})
	run("encode/go-diameter-tree", func() error { return tree.SerializeTo(buf) })
}
