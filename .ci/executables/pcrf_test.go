package executables

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

const subscriptions = "/3gpp-bdt/v1/app/subscriptions"

// wholeHour returns a request for 8 kbit/s in one hour of the day after tomorrow.
func wholeHour() string {
	start := time.Now().UTC().Truncate(time.Hour).Add(48 * time.Hour)
	return fmt.Sprintf(`{"volumePerUE":{"downlinkVolume":3600},"numberOfUEs":1000,"desiredTimeWindow":{"startTime":%q,"stopTime":%q}}`,
		start.Format(time.RFC3339), start.Add(time.Hour).Format(time.RFC3339))
}

func TestKilledPCRFKeepsItsBookings(t *testing.T) {
	config := proc.File(t, "pcrf.yaml", "areas:\n  - {name: all, downlink: 16 kbit/s, uplink: 1 Mbit/s, load: [50]}\n")
	pcrf := proc.Start(t, "pcrf", "-config", config, "-data", t.TempDir())
	scef := proc.Start(t, "scef", "-peer", pcrf.Peer())
	scef.WaitPeer(pcrf.Host)
	scef.Client.Transport = openapi.New(t).Transport(scef.Client.Transport)

	demand := wholeHour()
	var booked t8.Bdt
	if err := json.Unmarshal([]byte(scef.Must(http.MethodPost, subscriptions, demand)), &booked); err != nil || booked.ReferenceID == "" {
		t.Fatalf("%+v, %v", booked, err)
	}

	pcrf.Restart()
	if got := pcrf.Get("/admin/bookings"); !strings.Contains(got, booked.ReferenceID) {
		t.Errorf("bookings: %s", got)
	}
	var answer string
	proc.Eventually(t, "an answer from the new PCRF", func() bool {
		var status int
		status, answer = scef.Do(http.MethodPost, subscriptions, demand)
		return status != http.StatusServiceUnavailable
	})
	if !strings.Contains(answer, "NO_CAPACITY") {
		t.Errorf("the same hour again: %s", answer)
	}
}

func TestCheckShowsTheNetwork(t *testing.T) {
	config := proc.File(t, "pcrf.yaml", "areas:\n  - {name: north, downlink: 2.5 Mbit/s, uplink: 800, load: [50]}\ntariffs:\n  - {rating_group: 7}\n")
	got := proc.Run(t, "pcrf", "-config", config, "-check")
	if got.Status != 0 || strings.Count(got.Stdout, "\n") != 2 {
		t.Errorf("%+v", got)
	}
	proc.Contains(t, got.Stdout, `area "north": 2500000 bit/s down, 800 bit/s up, load by hour [50 50 `, "rating group 7")
}

func TestBadConfigurationOfThePCRF(t *testing.T) {
	for _, c := range []struct{ text, says string }{
		{"hold: 0s", "hold must be"},
		{"offers: 9", "offers must be from 1 to 8"},
		{"max_negotiations: 10001", "max_negotiations must be"},
		{"time_zone: Nowhere", "time_zone"},
		{"areas: [{name: a, downlink: 2 MB/s}]", "is not a rate"},
		{"areas: [{name: a, downlink: 1, load: [1, 2]}]", "has 2 loads"},
		{"areas: [{name: a}]", "has no capacity"},
		{"areas: [{name: a, capacity: 1}]", "capacity"},
		{"tariffs: [{rating_group: 1, from: 0, to: 6}]", "no tariff covers the hour from 06:00"},
	} {
		got := proc.Run(t, "pcrf", "-config", proc.File(t, "pcrf.yaml", c.text), "-check")
		if got.Status == 0 || got.Stdout != "" || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%s: %+v", c.text, got)
		}
	}
}

func TestSCEFAsksThePCRFThatItsFileNames(t *testing.T) {
	pcrf := proc.Start(t, "pcrf")
	scef := proc.Start(t, "scef", "-peer", pcrf.Peer(), "-config", proc.File(t, "scef.yaml", "pcrf: another.example.org\n"))
	scef.WaitPeer(pcrf.Host)
	if status, answer := scef.Do(http.MethodPost, subscriptions, wholeHour()); status != http.StatusServiceUnavailable {
		t.Errorf("with only another PCRF in reach: %d %s", status, answer)
	}
}
