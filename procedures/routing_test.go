// Destination-Host and Destination-Realm for a roaming device (TS 29.272 7.1.6 and TS 29.128 6.1.6).

package procedures_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestDestinationsOfARoamersRequests(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming())
	d := r.Attached(ue.NonIP("meters"))
	r.Move(d, r.Visited.Areas[0])
	failures := t8.MonitoringEventSubscription{MonitoringType: t8.CommunicationFailure, MaximumNumberOfReports: 5}
	proctest.NoError(t, "monitoring", r.App.Monitor(d, failures).Err())
	r.App.Send(d, []byte("read"))
	r.Advance(time.Minute)
	proctest.NoError(t, "sending", d.Uplink([]byte("42")))
	r.Advance(time.Second)
	d.FailLink(1)
	r.Advance(time.Minute)

	for pattern, destination := range map[string]string{
		"vmme1>hss ULR":     "hss",
		"hss>vmme1 IDR":     "vmme1",
		"vmme1>iwkscef CIR": "iwkscef",
		"vmme1>iwkscef RIR": "scef",
		"iwkscef>scef RIR":  "scef",
		"vmme1>iwkscef CMR": "scef",
		"iwkscef>scef CMR":  "scef",
		"vmme1>iwkscef ODR": "scef",
		"iwkscef>scef ODR":  "scef",
		"scef>iwkscef TDR":  "vmme1",
		"iwkscef>vmme1 TDR": "vmme1",
	} {
		sent := proctest.Last[diameter.Request](r, pattern).Request()
		proctest.Equal(t, "Destination-Host of "+pattern, sent.DestinationHost, r.Host(destination))
		proctest.Equal(t, "Destination-Realm of "+pattern, sent.DestinationRealm, r.Node(destination).Realm())
	}
}
