// What the tests of device triggering share.

package trigger_test

import (
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	imsi tgpp.IMSI = "001010000000001"
	day            = proctest.Day
	week           = 7 * day
)

// sender is the SM-RP-SMEA of the number 15551234567.
var sender = []byte{0x0b, 0x91, 0x51, 0x55, 0x21, 0x43, 0x65, 0xf7}

// wantTriggers checks the payloads of all the triggers that a device has received.
func wantTriggers(t *testing.T, d *ue.Device, payloads ...string) {
	t.Helper()
	proctest.Equal(t, "the device's triggers", proctest.Texts(d.Status().Triggers), payloads)
}
