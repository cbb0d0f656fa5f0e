package bdt_test

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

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

func TestSingleOfferIsBookedAtOnce(t *testing.T) {
	r := newRig(t)
	req := r.request(anHours/100, 2, 3)
	req.NumberOfUEs.Value = 100
	ans := r.must(req, 1)
	p := ans.TransferPolicy[0]
	if !p.TimeWindow.TransferStartTime.Equal(r.hour(2)) || !p.TimeWindow.TransferEndTime.Equal(r.hour(3)) ||
		p.RatingGroup != diameter.Some[uint32](1) || p.MaxRequestedBandwidthDL.Value != rate {
		t.Errorf("offered %v", &p)
	}
	if !strings.HasPrefix(string(ans.ReferenceID), string(r.Host("pcrf"))+";") {
		t.Errorf("reference %s", ans.ReferenceID)
	}
	r.Advance(2 * defaultHold)
	r.full(r.request(1, 2, 3))
	r.must(notification(ans.ReferenceID, p.TransferPolicyID), 0) // needless, but harmless

	uplink := r.request(0, 2, 3)
	uplink.CCInputOctets = diameter.Some[uint64](anHours)
	r.must(uplink, 1)
}

func TestSeveralOffersAreHeldUntilOneIsChosen(t *testing.T) {
	r := newRig(t)
	ans := r.must(r.request(anHours, 0, 3), 3)
	if ans.PCRFAddress != r.Host("pcrf") {
		t.Errorf("PCRF-Address %q", ans.PCRFAddress)
	}
	r.full(r.request(1, 0, 3))
	r.refused(notification(ans.ReferenceID, 4), diameter.ErrInvalidAVPValue, "never offered", 4208)

	r.must(notification(ans.ReferenceID, 2), 0)
	r.must(r.request(anHours, 0, 1), 1)
	r.must(r.request(anHours, 2, 3), 1)
	r.Advance(2 * defaultHold)
	r.full(r.request(1, 1, 2))
	r.must(notification(ans.ReferenceID, 2), 0)
	r.refused(notification(ans.ReferenceID, 1), diameter.ErrInvalidAVPValue, "not the one that is booked", 4208)
}

func TestCapacityReturnsWhenAHoldEnds(t *testing.T) {
	r := newRig(t, nftest.WithPCRF(pcrf.WithHold(time.Minute)))
	ans := r.must(r.request(anHours, 0, 2), 2)
	r.Advance(59 * time.Second)
	r.full(r.request(1, 0, 2))
	r.Advance(2 * time.Second)
	r.must(r.request(2*anHours, 0, 2), 1)
	r.refused(notification(ans.ReferenceID, 1), diameter.ErrInvalidAVPValue, "reference is unknown", 4202)
}

func TestCapacityReturnsWhenAWindowEnds(t *testing.T) {
	r := newRig(t)
	halfHour := r.request(anHours/2, 0, 1)
	halfHour.TimeWindow.TransferEndTime = r.day.Add(30 * time.Minute)
	r.must(halfHour, 1)
	r.Advance(r.day.Add(29 * time.Minute).Sub(r.Now()))
	r.full(r.request(1, 0, 1))
	r.Advance(2 * time.Minute)
	if left := r.bookings(); len(left) > 0 {
		t.Errorf("left: %v", left)
	}
	asked := r.Now()
	if w := r.must(r.request(anHours/3, 0, 1), 1).TransferPolicy[0].TimeWindow; w.TransferStartTime.Before(asked) {
		t.Errorf("offered from %v at %v", w.TransferStartTime, asked)
	}
}

func TestAreasHaveCapacityOfTheirOwn(t *testing.T) {
	r := newRig(t)
	r.must(r.request(anHours, 0, 1, 1), 1)
	r.full(r.request(1, 0, 1, 1))
	r.full(r.request(1, 0, 1, 2, 1))
	r.full(r.request(1, 0, 1))    // anywhere
	r.full(r.request(1, 0, 1, 9)) // in no area that is known
	r.must(r.request(anHours, 0, 1, 2), 1)

	r.must(r.request(anHours, 1, 2), 1)
	r.full(r.request(1, 1, 2, 2))
}

func TestRefusals(t *testing.T) {
	r := newRig(t)
	missing, invalid := diameter.ErrMissingAVP, diameter.ErrInvalidAVPValue
	for _, c := range []struct {
		spoil  func(*nt.BTR)
		result diameter.Result
		words  string
		blamed uint32
	}{
		{func(q *nt.BTR) { q.ApplicationServiceProviderIdentity = "" }, missing, "provider", 532},
		{func(q *nt.BTR) { q.CCOutputOctets.Set = false }, missing, "volume", 421},
		{func(q *nt.BTR) { q.NumberOfUEs.Set = false }, missing, "devices", 4209},
		{func(q *nt.BTR) { q.TimeWindow = nil }, missing, "window", 4204},
		{func(q *nt.BTR) { q.ApplicationServiceProviderIdentity = strings.Repeat("a", 256) }, invalid, "255", 532},
		{func(q *nt.BTR) { q.CCOutputOctets.Value = 0 }, invalid, "volume is zero", 414},
		{func(q *nt.BTR) { q.NumberOfUEs.Value = 0 }, invalid, "devices is zero", 4209},
		{func(q *nt.BTR) { q.CCOutputOctets.Value, q.NumberOfUEs.Value = 1<<33, 1<<31 }, invalid, "overflows", 414},
		{func(q *nt.BTR) { q.CCInputOctets = diameter.Some[uint64](math.MaxUint64) }, invalid, "overflows", 412},
		{func(q *nt.BTR) { q.CCTotalOctets = diameter.Some[uint64](1 << 61) }, invalid, "overflows", 421},
		{func(q *nt.BTR) { *q = *r.request(1, 2, 1) }, invalid, "does not end after", 4204},
		{func(q *nt.BTR) { *q = *r.request(1, 2, 2) }, invalid, "does not end after", 4204},
		{func(q *nt.BTR) { *q = *r.request(1, -72, -48) }, invalid, "is past", 4204},
		{func(q *nt.BTR) { q.NetworkAreaInfoList = []byte{0x10, 0, 0, 0, 0, 0, 0} }, invalid, "fewer", 4201},
		{func(q *nt.BTR) { q.TransferRequestType = 2 }, invalid, "", 4203},
		{func(q *nt.BTR) { *q = *notification(nil, 1) }, missing, "reference", 4202},
		{func(q *nt.BTR) { *q = *notification([]byte("x"), 1); q.TransferPolicyID.Set = false }, missing, "policy", 4208},
		{func(q *nt.BTR) { *q = *notification([]byte("never issued\xff"), 1) }, invalid, "unknown", 4202},
	} {
		req := r.request(1, 0, 1)
		c.spoil(req)
		r.refused(req, c.result, c.words, c.blamed)
	}
	r.full(r.request(1<<60, 0, 24*365))

	_, key, _ := strings.Cut(string(r.must(r.request(anHours, 0, 2), 2).ReferenceID), ";")
	r.refused(notification([]byte("another.pcrf;"+key), 1), invalid, "unknown", 4202)
}

func TestWindowAfterTheNTPEraEnds(t *testing.T) {
	r := newRig(t)
	r.day = time.Date(2036, 2, 7, 0, 0, 0, 0, time.UTC)
	if w := r.must(r.request(2*anHours, 6, 8), 1).TransferPolicy[0].TimeWindow; !w.TransferEndTime.Equal(r.hour(8)) {
		t.Errorf("offered %v", w)
	}
}

func TestUnconfiguredPCRFHasFiniteCapacity(t *testing.T) {
	lab := nftest.New(t)
	for booked := range 100 {
		if _, err := lab.App.Book(10_000, 10<<20, 24*time.Hour); err != nil {
			if booked == 0 || !errors.Is(err, bdt.ErrNothingFits) {
				t.Errorf("after %d campaigns: %v", booked, err)
			}
			return
		}
	}
	t.Error("10 TB fit into a day")
}

func TestLimitOnNegotiations(t *testing.T) {
	r := newRig(t, nftest.WithPCRF(pcrf.WithMaxNegotiations(2)))
	r.must(r.request(1, 0, 1), 1)
	held := r.must(r.request(1, 1, 3), 2)
	r.refused(r.request(1, 3, 4), diameter.ErrResourcesExceeded, "2 transfers are held or booked")
	r.must(notification(held.ReferenceID, 1), 0) // a choice needs no room
	r.Advance(r.hour(1).Add(time.Second).Sub(r.Now()))
	r.must(r.request(1, 3, 4), 1)
}

func TestSupportedFeatures(t *testing.T) {
	r := newRig(t)
	req := r.request(1, 0, 1)
	req.SupportedFeatures = []diameter.SupportedFeatures{{VendorID: diameter.Vendor3GPP, FeatureListID: 1, FeatureList: 1}}
	r.must(req, 1)
	req.SupportedFeatures[0].Mandatory = true
	r.refused(req, diameter.ErrFeatureUnsupported, "")
}
