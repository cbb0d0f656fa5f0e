// Negotiation at the PCRF, with a scripted SCEF (TS 29.154 4.4.1).

package bdt_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

func TestSingleOfferIsBookedAtOnce(t *testing.T) {
	r := newPCRFRig(t)
	req := r.request(oneHour/100, 2, 3)
	req.NumberOfUEs.Value = 100
	ans := r.wantOffers(req, 1)
	p := ans.TransferPolicy[0]
	proctest.Equal(t, "the start", p.TimeWindow.TransferStartTime, r.hour(2))
	proctest.Equal(t, "the end", p.TimeWindow.TransferEndTime, r.hour(3))
	proctest.Equal(t, "Rating-Group", p.RatingGroup, diameter.Some[uint32](1))
	proctest.Equal(t, "the downlink bandwidth", p.MaxRequestedBandwidthDL.Value, rate)
	if !strings.HasPrefix(string(ans.ReferenceID), string(r.Host("pcrf"))+";") {
		t.Errorf("reference %s", ans.ReferenceID)
	}
	r.Advance(2 * defaultHold)
	r.wantNoCapacity(r.request(1, 2, 3))
	r.wantOffers(notification(ans.ReferenceID, p.TransferPolicyID), 0) // a single offer needs no notification, but one is accepted

	uplink := r.request(0, 2, 3)
	uplink.CCInputOctets = diameter.Some[uint64](oneHour)
	r.wantOffers(uplink, 1)
}

func TestSeveralOffersAreHeldUntilOneIsChosen(t *testing.T) {
	r := newPCRFRig(t)
	ans := r.wantOffers(r.request(oneHour, 0, 3), 3)
	proctest.Equal(t, "PCRF-Address", ans.PCRFAddress, r.Host("pcrf"))
	r.wantNoCapacity(r.request(1, 0, 3))
	r.wantRefusal(notification(ans.ReferenceID, 4), diameter.ErrInvalidAVPValue, "never offered", 4208)

	r.wantOffers(notification(ans.ReferenceID, 2), 0)
	r.wantOffers(r.request(oneHour, 0, 1), 1)
	r.wantOffers(r.request(oneHour, 2, 3), 1)
	r.Advance(2 * defaultHold)
	r.wantNoCapacity(r.request(1, 1, 2))
	r.wantOffers(notification(ans.ReferenceID, 2), 0)
	r.wantRefusal(notification(ans.ReferenceID, 1), diameter.ErrInvalidAVPValue, "not the one that is booked", 4208)
}

func TestCapacityReturnsWhenAHoldEnds(t *testing.T) {
	r := newPCRFRig(t, nftest.WithPCRF(pcrf.WithHold(time.Minute)))
	ans := r.wantOffers(r.request(oneHour, 0, 2), 2)
	r.Advance(59 * time.Second)
	r.wantNoCapacity(r.request(1, 0, 2))
	r.Advance(2 * time.Second)
	r.wantOffers(r.request(2*oneHour, 0, 2), 1)
	r.wantRefusal(notification(ans.ReferenceID, 1), diameter.ErrInvalidAVPValue, "reference is unknown", 4202)
}

func TestCapacityReturnsWhenAWindowEnds(t *testing.T) {
	r := newPCRFRig(t)
	halfHour := r.request(oneHour/2, 0, 1)
	halfHour.TimeWindow.TransferEndTime = r.day.Add(30 * time.Minute)
	r.wantOffers(halfHour, 1)
	r.Advance(r.day.Add(29 * time.Minute).Sub(r.Now()))
	r.wantNoCapacity(r.request(1, 0, 1))
	r.Advance(2 * time.Minute)
	proctest.Equal(t, "bookings left", r.bookings(), nil)
	asked := r.Now()
	if w := r.wantOffers(r.request(oneHour/3, 0, 1), 1).TransferPolicy[0].TimeWindow; w.TransferStartTime.Before(asked) {
		t.Errorf("offered from %v at %v", w.TransferStartTime, asked)
	}
}

func TestAreasHaveCapacityOfTheirOwn(t *testing.T) {
	r := newPCRFRig(t)
	r.wantOffers(r.request(oneHour, 0, 1, 1), 1)
	r.wantNoCapacity(r.request(1, 0, 1, 1))
	r.wantNoCapacity(r.request(1, 0, 1, 2, 1))
	r.wantNoCapacity(r.request(1, 0, 1))    // anywhere
	r.wantNoCapacity(r.request(1, 0, 1, 9)) // in no area that is known
	r.wantOffers(r.request(oneHour, 0, 1, 2), 1)

	r.wantOffers(r.request(oneHour, 1, 2), 1)
	r.wantNoCapacity(r.request(1, 1, 2, 2))
}

func TestRefusals(t *testing.T) {
	r := newPCRFRig(t)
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
		r.wantRefusal(req, c.result, c.words, c.blamed)
	}
	r.wantNoCapacity(r.request(1<<60, 0, 24*365))

	_, key, _ := strings.Cut(string(r.wantOffers(r.request(oneHour, 0, 2), 2).ReferenceID), ";")
	r.wantRefusal(notification([]byte("another.pcrf;"+key), 1), invalid, "unknown", 4202)
}

func TestWindowAfterTheNTPEraEnds(t *testing.T) {
	r := newPCRFRig(t)
	r.day = time.Date(2036, 2, 7, 0, 0, 0, 0, time.UTC)
	proctest.Equal(t, "the end", r.wantOffers(r.request(2*oneHour, 6, 8), 1).TransferPolicy[0].TimeWindow.TransferEndTime, r.hour(8))
}

func TestUnconfiguredPCRFHasFiniteCapacity(t *testing.T) {
	r := proctest.New(t)
	for booked := range 100 {
		if _, err := r.App.Book(10_000, 10<<20, 24*time.Hour); err != nil {
			proctest.ErrorIs(t, "the refusal", err, bdt.ErrNothingFits)
			proctest.Equal(t, "some campaigns were booked first", booked > 0, true)
			return
		}
	}
	t.Error("10 TB fit into a day")
}

func TestLimitOnNegotiations(t *testing.T) {
	r := newPCRFRig(t, nftest.WithPCRF(pcrf.WithMaxNegotiations(2)))
	r.wantOffers(r.request(1, 0, 1), 1)
	held := r.wantOffers(r.request(1, 1, 3), 2)
	r.wantRefusal(r.request(1, 3, 4), diameter.ErrResourcesExceeded, "2 transfers are held or booked")
	r.wantOffers(notification(held.ReferenceID, 1), 0) // a choice needs no room
	r.Advance(r.hour(1).Add(time.Second).Sub(r.Now()))
	r.wantOffers(r.request(1, 3, 4), 1)
}

func TestSupportedFeatures(t *testing.T) {
	r := newPCRFRig(t)
	req := r.request(1, 0, 1)
	req.SupportedFeatures = []diameter.SupportedFeatures{{VendorID: diameter.Vendor3GPP, FeatureListID: 1, FeatureList: 1}}
	r.wantOffers(req, 1)
	req.SupportedFeatures[0].Mandatory = true
	r.wantRefusal(req, diameter.ErrFeatureUnsupported, "")
}
