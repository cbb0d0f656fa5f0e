package pcrf_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestAdminShowsAndCancelsBookings(t *testing.T) {
	var areas []bdt.Area
	for i, name := range []string{"north", "south"} {
		areas = append(areas, bdt.Area{
			Name: name, Places: []bdt.Place{{Kind: bdt.TAI, PLMN: proctest.HomePLMN, ID: uint32(i + 1)}},
			Capacity: bdt.Bandwidth{Downlink: 16000, Uplink: 16000}, Load: [24]uint8(slices.Repeat([]uint8{50}, 24)),
		})
	}
	network := proctest.Must(bdt.NewNetwork(bdt.NetworkConfig{Areas: areas}))
	r := proctest.New(t, nftest.WithPCRF(pcrf.WithNetwork(network)), proctest.InPlaceOf("scef"))

	// negotiate asks for all that an area sells in an hour, between two hours of the next day.
	negotiate := func(from, to int, places []byte, offers int) *nt.BTA {
		t.Helper()
		hour := func(h int) time.Time { return time.Date(2026, 1, 2, h, 0, 0, 0, time.UTC) }
		ans := proctest.Call(r, "scef", "pcrf", &nt.BTR{
			ApplicationServiceProviderIdentity: "asp", CCOutputOctets: diameter.Some[uint64](1000 * 3600), NumberOfUEs: diameter.Some[uint32](1),
			TimeWindow: &nt.TimeWindow{TransferStartTime: hour(from), TransferEndTime: hour(to)}, NetworkAreaInfoList: places,
		}, nil)
		proctest.Equal(t, "offers", len(ans.TransferPolicy), offers)
		return ans
	}
	south := proctest.Hex("100000000000" + "00f1100002") // one TAI, 001-01-0002

	// want checks the status of a request, and that the response has these texts in this order.
	want := func(method, path string, status int, texts ...string) {
		t.Helper()
		body := r.Admin("pcrf", method+" /admin/"+path, "", status)
		rest := body
		for _, text := range texts {
			var found bool
			if _, rest, found = strings.Cut(rest, text); !found {
				t.Fatalf("%s %s: got %s, want %s", method, path, body, texts)
			}
		}
	}
	want(http.MethodGet, "bookings", 200, "[]")
	negotiate(5, 7, nil, 2)
	booking := "bookings/" + url.PathEscape(string(negotiate(1, 2, south, 1).ReferenceID))

	want(http.MethodGet, "bookings", 200, `"state":"booked"`, `"state":"held"`)
	want(http.MethodGet, booking, 200, `"provider":"asp"`, `"places":["tai:001-01-0002"],"areas":["south"]`,
		`"start":"2026-01-02T01:00:00Z"`, `"bits_per_second":{"downlink":8000,"uplink":0}`)
	want(http.MethodGet, "capacity?from=2026-01-02T01:00:00Z&to=2026-01-02T02:00:00Z", 200,
		`"north"`, `"taken":{"downlink":0`, `"south"`, `"for_sale":{"downlink":8000,"uplink":8000},"taken":{"downlink":8000`)
	want(http.MethodGet, "capacity?from=today", 400, "not a time")
	want(http.MethodGet, "capacity?to=2099-01-01T00:00:00Z", 400, "31 days")

	want(http.MethodDelete, booking, 204)
	want(http.MethodDelete, booking, 404)
	want(http.MethodGet, booking, 404)
	negotiate(1, 2, south, 1)
}
