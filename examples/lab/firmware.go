package main

import (
	"context"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/t8"
)

// firmwareUpdate sends the fleet new firmware, in a window for background data transfer
// that the PCRF has granted. Each meter is told when in the window to wake for it.
type firmwareUpdate struct {
	meters    int
	policy    bdt.Policy
	err       error // in booking the window
	downloads []download
}

// A download is the firmware that was sent to one meter.
type download struct {
	began  time.Time
	blocks []*nftest.Delivery
}

const (
	blocks, blockSize = 3, 1024
	// leadTime is long enough for every meter to wake, and be told its slot, before the window opens.
	leadTime = 2 * day
)

func (f *firmwareUpdate) plan(m *month, meters []*meter) {
	m.at(max(m.flags.span/3, switchOnTime), func() {
		f.meters = len(meters)
		if f.policy, f.err = bookWindow(m.core, len(meters)); f.err != nil {
			return
		}
		window := f.policy.Window
		for i, meter := range meters {
			// The last slot is left free, so that the last meter finishes in time.
			slot := window.Start.Add(window.Duration() / time.Duration(len(meters)+1) * time.Duration(i))
			announcement := m.core.App.Send(meter.Device, fmt.Appendf(nil, "wake at %s", slot.Format(time.RFC3339)))
			m.at(slot.Sub(m.start), func() {
				if announcement.Status() == t8.Success {
					f.startDownload(m.core, meter)
				}
			})
		}
	})
}

func bookWindow(core *nftest.Core, devices int) (bdt.Policy, error) {
	from := core.Now().Add(leadTime)
	offer, err := core.SCEF.Transfers.Negotiate(context.Background(), bdt.Demand{
		Provider: "lab", Devices: uint32(devices), Volume: bdt.Volume{Downlink: blocks * blockSize},
		Window: bdt.Window{Start: from, End: from.Add(2 * day)},
	})
	if err != nil {
		return bdt.Policy{}, err
	}
	cheapest := offer.Policies[0]
	return cheapest, core.App.Choose(offer, cheapest)
}

func (f *firmwareUpdate) startDownload(core *nftest.Core, meter *meter) {
	meter.Wake()
	d := download{began: core.Now()}
	for n := range blocks {
		d.blocks = append(d.blocks, core.App.Send(meter.Device, fmt.Appendf(nil, "%-*s", blockSize, fmt.Sprint("firmware block ", n+1))))
	}
	f.downloads = append(f.downloads, d)
}

func (f *firmwareUpdate) summarise(r *report) {
	switch {
	case f.meters == 0:
		return
	case f.err != nil:
		r.line("Firmware", "the PCRF granted no window: %v", f.err)
		return
	}
	inside, others := 0, tally{}
	for _, d := range f.downloads {
		var took time.Duration
		complete := true
		for _, block := range d.blocks {
			took, complete = max(took, block.Waited()), complete && block.Status() == t8.Success
		}
		switch {
		case !complete:
			others["unfinished"]++
		case f.policy.Window.Contains(bdt.Window{Start: d.began, End: d.began.Add(took)}):
			inside++
		default:
			others["outside it"]++
		}
	}
	r.line("Firmware", "the PCRF granted a window of %s from %s: %s of %s devices updated inside it%s",
		duration(f.policy.Window.Duration()), f.policy.Window.Start.Format("2 Jan 15:04"), count(inside), count(f.meters), others)
}
