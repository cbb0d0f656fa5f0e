// What depends on the radio technology: access restrictions, and eDRX.

package mobility_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A dataEdit is a message that changes a subscriber's data.
type dataEdit func(*s6a.SubscriptionData)

var withDataEdits = nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
	h.Subscribers.Kind.Always(actor.On(func(c *actor.Context, _ *subscription.Subscriber, e dataEdit) { h.Subscribers.Change(c, e) }))
}))

func restrictAccess(bits s6a.AccessRestrictionData) dataEdit {
	return func(data *s6a.SubscriptionData) { data.AccessRestrictionData = diameter.Some(bits) }
}

// The bit of TS 29.272 table 7.3.31/1 for each satellite RAT-Type of TS 29.212.
var satelliteBits = map[tgpp.RATType]int{
	1011: 13, 1012: 14, 1013: 15, 1014: 16, 1021: 17, 1022: 18, 1023: 19, 1024: 20, 1031: 21, 1032: 22, 1033: 23, 1034: 24,
}

func TestEachSatelliteRATHasItsOwnRestriction(t *testing.T) {
	const all = 1<<25 - 1
	for rat, bit := range satelliteBits {
		for bits, want := range map[s6a.AccessRestrictionData]error{all: s6a.ErrRATNotAllowed, 1 << bit: s6a.ErrRATNotAllowed, all &^ (1 << bit): nil} {
			r := proctest.NewHSS(t, withDataEdits)
			r.HSS.Subscribers.Kind.At(string(proctest.IMSI)).Send(restrictAccess(bits))
			r.Advance(time.Second)
			req := proctest.NewULR(s6a.ULRFlagsS6aS6dIndicator)
			req.RATType = rat
			proctest.CallHSS(r, "a", req, want)
		}
	}
}

func TestMMEDetachesADeviceWhoseSatelliteIsBarred(t *testing.T) {
	r := proctest.New(t, withDataEdits, proctest.ServingNode("leo", 1021))
	d := r.AttachedAt(r.Area("leo"), 1)
	r.HSS.Subscribers.Kind.At(string(d.Config().IMSI)).Send(restrictAccess(1 << 17))
	r.Advance(time.Minute)
	proctest.Equal(t, "the device's state", d.Status().State, ue.Detached)
}

// The cycles and windows are those of TS 24.008 table 10.5.5.32.
func TestEDRXCycleIsOneOfTheRATs(t *testing.T) {
	const s, ms = time.Second, time.Millisecond
	const nbIoT, eutran, utran, geran = tgpp.RATTypeEUTRANNBIoT, tgpp.RATTypeEUTRAN, tgpp.RATTypeUTRAN, tgpp.RATTypeGERAN
	subscribed := func(rat tgpp.RATType, code byte) []tgpp.EDRXCycleLength {
		return []tgpp.EDRXCycleLength{{RATType: rat, EDRXCycleLengthValue: []byte{code}}}
	}
	for i, test := range []struct {
		rat             tgpp.RATType
		asked, adjusted time.Duration
		subscribed      []tgpp.EDRXCycleLength
		cycle, window   time.Duration
	}{
		{rat: nbIoT, asked: 125 * s, cycle: 81920 * ms, window: 5120 * ms},
		{rat: nbIoT, asked: 62 * s, cycle: 40960 * ms, window: 5120 * ms},
		{rat: nbIoT, asked: s, cycle: 20480 * ms, window: 5120 * ms},
		{rat: 1023, asked: 125 * s, cycle: 81920 * ms, window: 5120 * ms},
		{rat: 1023, asked: 5 * time.Hour, cycle: 10485760 * ms, window: 5120 * ms},
		{rat: eutran, asked: 125 * s, cycle: 122880 * ms, window: 2560 * ms},
		{rat: 1031, asked: 5 * time.Hour, cycle: 2621440 * ms, window: 2560 * ms},
		{rat: utran, asked: 125 * s, cycle: 81920 * ms, window: 3 * s},
		{rat: utran, asked: 2000 * s, cycle: 1966080 * ms, window: 3 * s},
		{rat: geran, asked: 125 * s, cycle: 97920 * ms, window: 3 * s},
		{rat: nbIoT, asked: time.Hour, adjusted: 125 * s, cycle: 81920 * ms, window: 5120 * ms},
		{rat: nbIoT, asked: 41 * s, subscribed: subscribed(nbIoT, 0b0111), cycle: 20480 * ms, window: 5120 * ms},
		{rat: nbIoT, asked: 41 * s, subscribed: subscribed(nbIoT, 0b0001), cycle: 40960 * ms, window: 5120 * ms},
		{rat: 1021, asked: 41 * s, subscribed: subscribed(nbIoT, 0b1001), cycle: 163840 * ms, window: 5120 * ms},
		{rat: tgpp.RATTypeLTEM, asked: 41 * s, subscribed: subscribed(eutran, 0b1111), cycle: 2621440 * ms, window: 2560 * ms},
		{rat: utran, asked: 41 * s, subscribed: subscribed(utran, 0b0100), cycle: 163840 * ms, window: 3 * s},
	} {
		t.Run(fmt.Sprint(i, test.rat), func(t *testing.T) {
			var granted radio.PowerSaving
			options := []mme.Option{mme.WithService(func(m *mme.MME) {
				m.Serving.AdjustTimers(func(_ *actor.Context, timers *radio.PowerSaving) {
					if test.adjusted > 0 {
						timers.EDRX = test.adjusted
					}
				})
				actor.DefineService[struct{}](m.Serving.UEs, "watch").Always(
					actor.On(func(c *actor.Context, _ *struct{}, _ device.Reachable) { granted = m.Serving.UE(c).PowerSaving }))
			})}
			if device.RoleIn(test.rat) == device.SGSN {
				options = append(options, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(proctest.SGSNNumber))
			}
			r := proctest.New(t, withDataEdits, proctest.ServingNode("node", test.rat, options...))
			d := r.AttachedAt(r.Area("node"), 1, ue.EDRX(test.asked))
			r.HSS.Subscribers.Kind.At(string(d.Config().IMSI)).Send(dataEdit(func(data *s6a.SubscriptionData) { data.EDRXCycleLength = test.subscribed }))
			r.Advance(time.Minute)
			r.Wake(d, 1)
			proctest.Equal(t, "the cycle", granted.EDRX, test.cycle)
			proctest.Equal(t, "the paging time window", granted.Window, test.window)
		})
	}
}
