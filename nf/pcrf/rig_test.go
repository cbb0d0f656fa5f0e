package pcrf_test

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// How long a PCRF holds its offers.
const defaultHold = 15 * time.Minute

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	// Each area of the rig sells 8,000 bit/s each way, which is this many octets an hour.
	rate    = 8000
	anHours = rate / 8 * 3600
)

// A rig is a PCRF of two areas, and a bare node that plays an SCEF.
type rig struct {
	*nftest.Lab
	t    testing.TB
	scef *nf.Node
	// day is the midnight after the start.
	day time.Time
}

var quiet = nftest.WithLogger(slog.New(slog.DiscardHandler))

func newRig(t testing.TB, options ...nftest.Option) *rig {
	r := &rig{t: t}
	var areas []bdt.Area
	for i, name := range []string{"north", "south"} {
		areas = append(areas, bdt.Area{
			Name: name, Places: []bdt.Place{{Kind: bdt.TAI, PLMN: tgpp.MustPLMN("001-01"), ID: uint32(i + 1)}},
			Capacity: bdt.Bandwidth{Downlink: 2 * rate, Uplink: 2 * rate}, Load: [24]uint8(slices.Repeat([]uint8{50}, 24)),
		})
	}
	network, err := bdt.NewNetwork(bdt.NetworkConfig{Areas: areas})
	if err != nil {
		t.Fatal(err)
	}
	r.Lab = nftest.New(t, append([]nftest.Option{
		nftest.WithPCRF(pcrf.WithNetwork(network)),
		nftest.WithNode("peer", func(node *nf.Node) error {
			r.scef = node
			node.Advertise(nt.Application)
			return nil
		}, "pcrf"),
	}, options...)...)
	r.day = r.Now().Truncate(24 * time.Hour).Add(24 * time.Hour)
	return r
}

func (r *rig) hour(h int) time.Time { return r.day.Add(time.Duration(h) * time.Hour) }

// request is for so many downlink octets between two hours of the day, in some tracking areas.
func (r *rig) request(octets uint64, from, to int, tacs ...byte) *nt.BTR {
	req := &nt.BTR{
		ApplicationServiceProviderIdentity: "asp",
		CCOutputOctets:                     diameter.Some(octets),
		NumberOfUEs:                        diameter.Some[uint32](1),
		TimeWindow:                         &nt.TimeWindow{TransferStartTime: r.hour(from), TransferEndTime: r.hour(to)},
	}
	if len(tacs) > 0 {
		req.NetworkAreaInfoList = []byte{byte(len(tacs)) << 4, 0, 0, 0, 0, 0}
	}
	for _, tac := range tacs {
		req.NetworkAreaInfoList = append(req.NetworkAreaInfoList, 0x00, 0xf1, 0x10, 0, tac)
	}
	return req
}

func notification(reference []byte, policy uint32) *nt.BTR {
	return &nt.BTR{TransferRequestType: nt.TransferRequestTypePolicyNotification, ReferenceID: reference, TransferPolicyID: diameter.Some(policy)}
}

func (r *rig) call(req *nt.BTR) (*nt.BTA, error) {
	return nt.CallBTR(context.Background(), r.scef, req)
}

// must expects success, with so many policies.
func (r *rig) must(req *nt.BTR, policies int) *nt.BTA {
	r.t.Helper()
	ans, err := r.call(req)
	if err != nil || len(ans.TransferPolicy) != policies {
		r.t.Fatalf("got %v, %v; want %d policies", ans, err, policies)
	}
	return ans
}

// refused expects a result, some words of Error-Message, and the code in Failed-AVP, if any.
func (r *rig) refused(req *nt.BTR, result diameter.Result, words string, blamed ...uint32) {
	r.t.Helper()
	ans, err := r.call(req)
	if !errors.Is(err, result) || !strings.Contains(ans.ErrorMessage, words) ||
		!slices.EqualFunc(ans.FailedAVP, blamed, func(a diameter.AVP, code uint32) bool { return a.Code == code }) {
		r.t.Fatalf("got %v, %v; want %v, %q, Failed-AVP %v", ans, err, result, words, blamed)
	}
}

func (r *rig) full(req *nt.BTR) {
	r.t.Helper()
	r.refused(req, diameter.ErrResourcesExceeded, "no window")
}

func (r *rig) bookings() (all []bdt.Booking) {
	r.t.Helper()
	for b, err := range r.PCRF.Transfers.List(context.Background()) {
		if err != nil {
			r.t.Fatal(err)
		}
		all = append(all, b)
	}
	return all
}
