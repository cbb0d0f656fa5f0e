package nftest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestAPNIsWithdrawnFromAnMMEThatTakesNoDSR(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks(), nftest.WithHabits("mme", nftest.NoDSR, nftest.IgnoresPartialAPNs))
	meter := lab.Device(ue.NonIP("meters"))
	lab.Advance(time.Minute)

	sim := meter.Config().SIM
	sim.NIDDAPN = ""
	if err := lab.Subscribe(sim); err != nil {
		t.Fatal(err)
	}
	lab.Advance(time.Hour) // the checks fail the test if the MME keeps the APN

	lab.Expect("hss>mme DSR", "mme>hss DSA 3001", "hss>mme IDR", "mme>hss IDA 2001")
}

// attachedWith returns a lab with checks in which one node has habits, and a meter that has attached.
func attachedWith(t *testing.T, node string, habits ...nftest.Habit) (*nftest.Lab, *ue.Device) {
	lab := nftest.New(t, nftest.WithChecks(), nftest.WithHabits(node, habits...))
	meter := lab.Device(ue.NonIP("meters"))
	lab.Advance(time.Minute)
	return lab, meter
}

func withdraw(t testing.TB, lab *nftest.Lab, d *ue.Device) {
	t.Helper()
	if err := lab.HSS.Subscribers.Delete(t.Context(), d.Config().IMSI); err != nil {
		t.Fatal(err)
	}
}

func bar(t testing.TB, lab *nftest.Lab, d *ue.Device) {
	t.Helper()
	sim := d.Config().SIM
	data := subscription.Plan{APN: sim.APN, NIDDAPN: sim.NIDDAPN}.Data()
	data.SubscriberStatus = diameter.Some(s6a.SubscriberStatusOperatorDeterminedBarring)
	data.OperatorDeterminedBarring = diameter.Some(s6a.OperatorDeterminedBarringAllPacketServices)
	if _, err := lab.HSS.Subscribers.Put(t.Context(), subscription.Subscription{IMSI: sim.IMSI, KeepKeys: true, Data: data}); err != nil {
		t.Fatal(err)
	}
}

func requestIn(t *testing.T, m nftest.Message) *diameter.RequestEnvelope {
	t.Helper()
	decoded, err := m.Decode()
	if err != nil {
		t.Fatal(err)
	}
	return decoded.(diameter.Request).Request()
}

func TestNoRSR(t *testing.T) {
	lab, _ := attachedWith(t, "mme", nftest.NoRSR)
	hosts, err := lab.HSS.Mobility.Reset(t.Context())
	if lab.Expect("mme>hss RSA 3001"); err != nil || len(hosts) != 0 {
		t.Errorf("Reset returned %q, %v", hosts, err)
	}
}

func TestIgnoresPartialAPNs(t *testing.T) {
	for _, test := range []struct {
		habits    []nftest.Habit
		indicator s6a.AllAPNConfigurationsIncludedIndicator
		applied   bool
	}{
		{nil, 1, true},
		{[]nftest.Habit{nftest.IgnoresPartialAPNs}, 1, false},
		{[]nftest.Habit{nftest.IgnoresPartialAPNs}, 0, true},
	} {
		lab := nftest.New(t, nftest.WithHabits("mme", test.habits...))
		meter := lab.Device(ue.NonIP("meters"))
		lab.Advance(time.Minute)
		// This APN takes the place of the meter's, so an MME that applies it releases the connection.
		apns := subscription.Plan{NIDDAPN: "other"}.Data().APNConfigurationProfile
		apns.AllAPNConfigurationsIncludedIndicator = test.indicator
		idr := &s6a.IDR{UserName: meter.Config().IMSI, SubscriptionData: s6a.SubscriptionData{APNConfigurationProfile: apns}}
		idr.DestinationHost = lab.Host("mme")
		_, err := lab.HSS.Call(t.Context(), idr)
		if lab.Advance(time.Second); err != nil || meter.Status().Open == test.applied {
			t.Errorf("%+v: the IDR ended in %v, and the connection is open: %t", test, err, meter.Status().Open)
		}
	}
}

func TestNeverRepeats(t *testing.T) {
	for _, habits := range [][]nftest.Habit{nil, {nftest.NeverRepeats}} {
		lab, meter := attachedWith(t, "hss", habits...)
		lab.Machine("mme").Crash()
		withdraw(t, lab, meter)
		lab.Advance(time.Minute)
		lab.StopFaults()
		lab.Advance(time.Hour)
		if cancelled := len(lab.Messages("CLA 2001")) > 0; cancelled != (habits == nil) {
			t.Errorf("with the habits %q, the CLR got through: %t", habits, cancelled)
		}
	}
}

func TestOmitsDestinationHost(t *testing.T) {
	for from, habits := range map[string][]nftest.Habit{
		"hss":   {nftest.OmitsDestinationHost},
		"relay": {nftest.OmitsDestinationHost, nftest.TwoBehindRelay},
	} {
		lab, meter := attachedWith(t, "hss", habits...)
		withdraw(t, lab, meter)
		lab.Advance(time.Second)
		clr := lab.Expect(from+">mme CLR", "CLA 2001")[0]
		if host := requestIn(t, clr).DestinationHost; host != "" || meter.Status().Open {
			t.Errorf("the CLR from %s names %q, and the connection is open: %t", from, host, meter.Status().Open)
		}
	}
}

// Only a node that is strict shows that the AVP is missing on the link, and not just in the lab's record.
func TestStrictNodeNoticesTheOmission(t *testing.T) {
	lab := nftest.New(t, nftest.WithHabits("hss", nftest.OmitsDestinationHost),
		nftest.WithConfig(func(_ string, config *nf.Config) { config.Diameter.Strict = true }))
	meter := lab.Device()
	lab.Advance(time.Minute)
	withdraw(t, lab, meter)
	lab.Advance(time.Second)
	lab.Expect("mme>hss CLA 5005")
}

func TestDelaysULA(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks(), nftest.WithHabits("hss", nftest.DelaysULA, nftest.NeverRepeats))
	sim := lab.Device().Config().SIM
	lab.Advance(500 * time.Millisecond)
	sim.APN = "other"
	if err := lab.Subscribe(sim); err != nil {
		t.Fatal(err)
	}
	lab.Advance(time.Hour)
	lab.Expect("hss>mme IDR", "hss>mme ULA 2001", "mme>hss IDA 2001")
}

func TestTwoBehindRelay(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks(), nftest.WithHabits("hss", nftest.TwoBehindRelay))
	var meters []*ue.Device
	for _, hss := range []string{"hss2", "hss"} {
		meter := lab.Device(ue.NonIP("meters"))
		meter.SkipSQN(1000)
		lab.Advance(time.Minute)
		lab.Expect("relay>"+hss+" AIR", "relay>"+hss+" AIR", "relay>"+hss+" ULR", "relay>mme ULA 2001")
		meters = append(meters, meter)
	}
	lab.Machine("hss2").Crash()
	meters[0].Attach()
	lab.Advance(time.Second)
	lab.Expect("relay>mme AIA 3002", "relay>hss AIR", "relay>hss ULR", "relay>mme ULA 2001")
	lab.Converge()
	lab.Drain()
}

func TestRequestAtTheWrongHSSIsNoticed(t *testing.T) {
	forgetHSS := func(req diameter.Request, _ diameter.Identity, next func(transport.Done), done transport.Done) {
		if req.Command().App == s6a.Application {
			req.Request().DestinationHost = ""
		}
		next(done)
	}
	for refusal, skippedSQNs := range map[string]uint32{"ULA 5012": 0, "AIA 5012": 1000} {
		failures := failuresOf(t, func(t testing.TB) {
			lab := nftest.New(t, nftest.WithChecks(), nftest.WithHabits("hss", nftest.TwoBehindRelay), nftest.WithConfig(func(node string, config *nf.Config) {
				if node == "mme" {
					config.Diameter.Outbound = []transport.Middleware{forgetHSS}
				}
			}))
			lab.Device().SkipSQN(skippedSQNs)
			lab.Advance(500 * time.Millisecond)
			lab.Expect("hss>relay " + refusal)
		})
		if !strings.HasPrefix(failures, `invariant "same HSS" broken`) {
			t.Errorf("%s: the failures are:\n%s", refusal, failures)
		}
	}
}

func TestRefusalHoldsUpNoBarring(t *testing.T) {
	lab, meter := attachedWith(t, "mme", nftest.Refuses("IDR"))
	sim := meter.Config().SIM
	sim.ExternalID = "renamed@example.org"
	if err := lab.Subscribe(sim); err != nil {
		t.Fatal(err)
	}
	lab.Advance(time.Hour)
	if refusals := len(lab.Messages("mme>hss IDA 5012")); refusals != 3 {
		t.Errorf("the MME refused %d IDRs", refusals)
	}
	bar(t, lab, meter)
	lab.Advance(time.Hour)
	lab.Expect("IDA 5012", "hss>mme CLR", "mme>hss CLA 2001")
}

// An MME that pretends to serve a request has no habit that would excuse it.
func TestChangeThatTakesNoEffectIsNoticed(t *testing.T) {
	for _, test := range []struct {
		ignored, want string
		change        func(testing.TB, *nftest.Lab, *ue.Device)
	}{
		{"CLR", "mme has had the device attached, though it is withdrawn", withdraw},
		{"IDR", "mme has had the device attached, though it is barred", bar},
		{"IDR", "mme passes data", bar},
		{"IDR", `where the HSS has ["APN 1 \"other\"`, func(_ testing.TB, lab *nftest.Lab, d *ue.Device) {
			sim := d.Config().SIM
			sim.APN = "other"
			_ = lab.Subscribe(sim)
		}},
	} {
		ignore := func(req diameter.Request, _ diameter.Identity, next func(transport.Done), done transport.Done) {
			if req.Command().Request == test.ignored {
				done(nil, nil)
				return
			}
			next(done)
		}
		failures := failuresOf(t, func(t testing.TB) {
			lab := nftest.New(t, nftest.WithChecks(), nftest.WithConfig(func(_ string, config *nf.Config) {
				config.Diameter.Inbound = []transport.Middleware{ignore}
			}))
			meter := lab.Device(ue.NonIP("meters"))
			lab.Advance(time.Minute)
			test.change(t, lab, meter)
			lab.Advance(2 * time.Minute)
			_ = meter.Uplink([]byte("still here"))
			lab.Advance(time.Second)
		})
		if !strings.Contains(failures, `invariant "change takes effect" broken`) || !strings.Contains(failures, test.want) {
			t.Errorf("want %s in:\n%s", test.want, failures)
		}
	}
}

func TestSeedChoosesHabitsOnlyWhenAsked(t *testing.T) {
	habitsOf := func(options ...nftest.Option) []nftest.Habit {
		return nftest.New(t, options...).Machine("mme").Habits()
	}
	choices := map[string]bool{}
	for n := range uint64(20) {
		seed, seeded := nftest.WithSeed(n), nftest.WithSeededHabits("mme", nftest.NoDSR, nftest.NoRSR)
		chosen := habitsOf(seed, seeded)
		if again, unasked := habitsOf(seed, seeded), habitsOf(seed); !slices.Equal(chosen, again) || unasked != nil {
			t.Errorf("seed %d chose %q, then %q, and %q unasked", n, chosen, again, unasked)
		}
		choices[fmt.Sprint(chosen)] = true
	}
	if len(choices) != 4 {
		t.Errorf("the seeds chose only %v", choices)
	}
}

func TestImpossibleHabitIsExplained(t *testing.T) {
	for want, options := range map[string][]nftest.Option{
		"no such node":      {nftest.WithHabits("msc", nftest.NoDSR)},
		"no such habit":     {nftest.WithHabits("mme", "snores")},
		"no such request":   {nftest.WithHabits("mme", nftest.Refuses("IDA"))},
		"only for the node": {nftest.WithHabits("mme", nftest.TwoBehindRelay)},
		"WithTCP":           {nftest.WithHabits("mme", nftest.NoDSR), nftest.WithTCP(clock.NewMock())},
	} {
		if _, err := nftest.Start(options...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q in %v", want, err)
		}
	}
}
