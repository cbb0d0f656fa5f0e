package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
)

const day = 24 * time.Hour

func dailyMeter(lab *nftest.Lab) *ue.Device {
	return lab.Device(ue.PSM(day, 10*time.Second), ue.NonIP("meters"), ue.Readings(func(n int) []byte { return fmt.Append(nil, n, " kWh") }))
}

func TestSilentMeterRaisesOneAlarm(t *testing.T) {
	var out strings.Builder
	lab := nftest.New(t, nftest.WithSCEF(options(slog.New(slog.NewTextHandler(&out, nil)))...))
	expect := func(text string, want int) {
		t.Helper()
		if got := strings.Count(out.String(), text); got != want {
			t.Fatalf("%d lines have %q, and not %d:\n%s", got, text, want, &out)
		}
	}
	meter, _ := dailyMeter(lab), dailyMeter(lab)
	lab.Advance(7*day + time.Hour)
	expect("msg=reading meter=device-1@example.org", 7)

	meter.Move(nil) // out of coverage
	lab.Advance(day)
	if err := lab.Machine("scef").Restart(); err != nil {
		t.Fatal(err)
	}
	lab.Advance(22 * time.Hour)
	expect("msg=silent", 0)
	lab.Advance(2 * time.Hour)
	expect("msg=silent meter=device-1@example.org", 1)
	lab.Advance(30 * day)
	expect("msg=silent", 1)
}

func TestAlarmIsRaisedUntilItIsTaken(t *testing.T) {
	calls := 0
	lab := nftest.New(t, nftest.WithSCEF(watchSilence(func(context.Context, device.Identity) error {
		if calls++; calls < 3 {
			return errors.New("the pager is down")
		}
		return nil
	})))
	meter := dailyMeter(lab)
	lab.Advance(day + time.Hour)
	meter.Detach()
	lab.Advance(30 * day)
	if calls != 3 {
		t.Errorf("the alarm was raised %d times", calls)
	}
}
