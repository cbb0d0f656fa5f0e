package check

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// historyLength is how many messages a violation shows.
const historyLength = 40

// A history keeps the latest messages of each device, to show what led to a
// violation. Those of the whole core are under the empty IMSI.
type history struct {
	byDevice table[tgpp.IMSI, []historyLine]
}

type historyLine struct {
	at   time.Time
	text string
}

func (h *history) add(m MessageSent) {
	line := historyLine{m.At, m.Text}
	h.addTo("", line)
	if m.Device != "" {
		h.addTo(m.Device, line)
	}
}

func (h *history) addTo(device tgpp.IMSI, line historyLine) {
	lines := h.byDevice.at(device)
	// Old lines are dropped in bulk, so that adding one seldom copies any.
	if len(*lines) == 2*historyLength {
		*lines = slices.Delete(*lines, 0, historyLength)
	}
	*lines = append(*lines, line)
}

// format lists a device's latest messages, and the faults that were in force within a second of any of them.
func (h *history) format(device tgpp.IMSI, faults faultLog) string {
	messages := *h.byDevice.at(device)
	messages = messages[max(len(messages)-historyLength, 0):]
	lines := slices.Clone(messages)
	for _, f := range faults {
		ofAnotherDevice := device != "" && f.Device != "" && f.Device != device
		near := func(m historyLine) bool { return f.overlaps(m.at.Add(-time.Second), m.at.Add(time.Second)) }
		if ofAnotherDevice || !slices.ContainsFunc(messages, near) {
			continue
		}
		lines = append(lines, historyLine{f.began, "! " + f.Text})
		if f.ended.After(f.began) {
			lines = append(lines, historyLine{f.ended, "! " + f.Text + ", mended"})
		}
	}
	slices.SortStableFunc(lines, func(a, b historyLine) int { return a.at.Compare(b.at) })
	var text strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&text, "  %s  %s\n", line.at.Format(TimeLayout), line.text)
	}
	return text.String()
}
