package bdt

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// These messages are worked out from tables 5.3.1.1, 5.4.1 and 5.6.1, in the
// order of the grammars of 5.6. Each AVP is its code, flags, length, vendor if
// any, and value. 2030 begins 0xf4865700 seconds after 1900.
const (
	sessionAVPs = `
		00000107 40 00000b  733b31 00                  # Session-Id "s;1"
		00000104 40 000020                             # Vendor-Specific-Application-Id
		  0000010a 40 00000c  000028af                 #   3GPP
		  00000102 40 00000c  01000084                 #   16777348
		00000115 40 00000c  00000001                   # NO_STATE_MAINTAINED
		00000108 40 00000c  686f7374                   # Origin-Host "host"
		00000128 40 00000c  686f6d65                   # Origin-Realm "home"
`
	requestBytes = `01 000114 c0 800073 01000084 00000001 00000002` + sessionAVPs + `
		0000011b 40 00000c  686f6d65                   # Destination-Realm
		0000106b c0 000010 000028af  00000000          # TRANSFER_POLICY_REQUEST
		00000214 80 00000f 000028af  617370 00         # Application-Service-Provider-Identity "asp"
		0000019e 40 000010  00000000000f4240           # CC-Output-Octets, the downlink: 1,000,000
		0000019c 40 000010  00000000000003e8           # CC-Input-Octets, the uplink: 1,000
		000001a5 40 000010  0000000100000000           # CC-Total-Octets: 2^32
		00001071 c0 000010 000028af  000001f4          # Number-Of-UEs: 500
		0000106c c0 00002c 000028af                    # Time-Window
		  0000106e c0 000010 000028af  f4865700        #   start, 4206
		  0000106d c0 000010 000028af  f487a880        #   end, 4205: a day later
		00001069 c0 000017 000028af  100000000000 00f110002a 00 # Network-Area-Info-List: one TAI`
	offerBytes = `01 0000f4 40 800073 01000084 00000001 00000002` + sessionAVPs + `
		0000010c 40 00000c  000007d1                   # 2001
		0000106a c0 00000f 000028af  703b37 00         # Reference-Id "p;7"
		0000106f c0 000074 000028af                    # Transfer-Policy
		  00001070 c0 000010 000028af  00000002        #   Transfer-Policy-Id
		  0000106c c0 00002c 000028af                  #   Time-Window: 02:00 to 03:00
		    0000106e c0 000010 000028af  f4867320
		    0000106d c0 000010 000028af  f4868130
		  000001b0 40 00000c  0000000a                 #   Rating-Group
		  00000203 c0 000010 000028af  01312d00        #   Max-Requested-Bandwidth-DL: 20,000,000
		  00000204 c0 000010 000028af  000f4240        #   Max-Requested-Bandwidth-UL: 1,000,000`
	notificationBytes = `01 0000ac c0 800073 01000084 00000001 00000002` + sessionAVPs + `
		0000011b 40 00000c  686f6d65                   # Destination-Realm
		0000106b c0 000010 000028af  00000001          # TRANSFER_POLICY_NOTIFICATION
		00000125 40 00000c  70637266                   # Destination-Host "pcrf"
		0000106a c0 00000f 000028af  703b37 00         # Reference-Id
		00001070 c0 000010 000028af  00000002          # Transfer-Policy-Id`
)

func setOrigin(m diameter.Message) {
	m.Common().SessionID, m.Common().OriginHost, m.Common().OriginRealm = "s;1", "host", "home"
}

// sameMessage lets the AVPs after Session-Id come in any order.
func sameMessage(t *testing.T, got []byte, err error, want []byte) {
	t.Helper()
	parts := func(frame []byte) [][]byte {
		all := [][]byte{frame[:diameter.HeaderLen]}
		for rest := frame[diameter.HeaderLen:]; len(rest) > 0; {
			padded := (binary.BigEndian.Uint32(rest[4:])&0xffffff + 3) &^ 3
			all, rest = append(all, rest[:padded]), rest[padded:]
		}
		slices.SortFunc(all[2:], bytes.Compare)
		return all
	}
	if err != nil {
		t.Fatal(err)
	}
	if got, want := parts(got), parts(want); !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("encoded\n%x, want\n%x", got, want)
	}
}

func TestRequestBytes(t *testing.T) {
	demand := Demand{"asp", Volume{1e6, 1e3, 1 << 32}, 500, between(0, 24*time.Hour), places(t, "tai:001-01-002a"), ""}
	req := newPolicyRequest(device.Node{Realm: "home"}, demand)
	setOrigin(req)
	frame, err := diameter.AppendRequest(nil, req, 1, 2)
	sameMessage(t, frame, err, octets(t, requestBytes))

	var read nt.BTR
	if err := diameter.Decode(octets(t, requestBytes), &read); err != nil {
		t.Fatal(err)
	}
	if got, err := demandOf(&read); err != nil || !got.Equal(demand) {
		t.Errorf("read %+v, %v", got, err)
	}
}

func TestOfferBytes(t *testing.T) {
	policy := Policy{2, between(2*time.Hour, 3*time.Hour), 10, Bandwidth{20e6, 1e6}}
	ans := new(PCRF).newOffersBTA(&pcrfNegotiation{Booking: Booking{Reference: "p;7", Policies: []Policy{policy}}})
	setOrigin(ans)
	header, _ := diameter.ParseHeader(octets(t, requestBytes))
	frame, err := diameter.AppendAnswer(nil, ans, header)
	sameMessage(t, frame, err, octets(t, offerBytes))

	var read nt.BTA
	if err := diameter.Decode(octets(t, offerBytes), &read); err != nil {
		t.Fatal(err)
	}
	if got := policyOf(read.TransferPolicy[0], Window{}); got != policy {
		t.Errorf("read %+v", got)
	}
}

func TestNotificationBytes(t *testing.T) {
	req := newNotification(device.Node{Host: "pcrf", Realm: "home"}, "p;7", 2)
	setOrigin(req)
	frame, err := diameter.AppendRequest(nil, req, 1, 2)
	sameMessage(t, frame, err, octets(t, notificationBytes))
}

func TestDirectionWithNoVolumeIsLeftOut(t *testing.T) {
	for _, volume := range []Volume{{Downlink: 1}, {Uplink: 1}, {Total: 1}} {
		offer := Policy{Bandwidth: Demand{Volume: volume, Devices: 1}.Needs(time.Hour)}.avp()
		if offer.MaxRequestedBandwidthDL.Set != (volume.Uplink == 0) || offer.MaxRequestedBandwidthUL.Set != (volume.Downlink == 0) {
			t.Errorf("%+v is offered %v down and %v up", volume, offer.MaxRequestedBandwidthDL, offer.MaxRequestedBandwidthUL)
		}
	}
}
