package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/internal/proc"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestMain(m *testing.M) { proc.Main(m) }

func TestKilledPCRFKeepsItsBookings(t *testing.T) {
	config := proc.File(t, "pcrf.yaml", "areas:\n  - {name: all, downlink: 16 kbit/s, uplink: 1 Mbit/s, load: [50]}\n")
	pcrf := proc.Start(t, "pcrf", "-config", config, "-data", t.TempDir())
	scef := proc.Start(t, "scef", "-peer", pcrf.Peer())
	scef.WaitPeer(pcrf.Host)

	const subscriptions = "/3gpp-bdt/v1/app/subscriptions"
	start := time.Now().UTC().Truncate(time.Hour).Add(48 * time.Hour)
	wholeHour := fmt.Sprintf(`{"volumePerUE":{"downlinkVolume":3600},"numberOfUEs":1000,"desiredTimeWindow":{"startTime":%q,"stopTime":%q}}`,
		start.Format(time.RFC3339), start.Add(time.Hour).Format(time.RFC3339))
	var booked t8.Bdt
	if err := json.Unmarshal([]byte(scef.Must(http.MethodPost, subscriptions, wholeHour)), &booked); err != nil || booked.ReferenceID == "" {
		t.Fatalf("%+v, %v", booked, err)
	}

	pcrf.Restart()
	if got := pcrf.Get("/admin/bookings"); !strings.Contains(got, booked.ReferenceID) {
		t.Errorf("bookings: %s", got)
	}
	var answer string
	proc.Eventually(t, "an answer from the new PCRF", func() bool {
		var status int
		status, answer = scef.Do(http.MethodPost, subscriptions, wholeHour)
		return status != http.StatusServiceUnavailable
	})
	if !strings.Contains(answer, "NO_CAPACITY") {
		t.Errorf("the same hour again: %s", answer)
	}
}
