package main

import (
	"maps"
	"slices"
	"strings"
)

// summary returns all that the lab prints for a run.
func (m *month) summary() string {
	var r report
	r.printf("Simulated %s in %s, %s times real time. Seed %d.\n",
		duration(m.played), duration(m.took), count(int(m.played.Seconds()/m.took.Seconds())), m.flags.seed)
	for _, note := range m.fleet.notes {
		r.printf("%s\n", note)
	}
	return r.String() + "\n" + m.results.String()
}

// summarise writes the results of the devices, the activities and the Diameter traffic.
func (m *month) summarise(r *report) {
	m.summariseDevices(r)
	for _, a := range m.activities {
		a.summarise(r)
	}
	r.printf("\n")
	m.traffic.summarise(r)
}

func (m *month) summariseDevices(r *report) {
	var attached, attaches, sent, delivered int
	troubles := map[string][]string{} // the IMSIs, by what is wrong
	for _, meter := range m.meters {
		s := meter.status
		if s.Attaches > 0 {
			attached++
		}
		attaches += s.Attaches
		sent += s.Sent
		delivered += meter.readingsDelivered
		if s.Trouble != "" {
			what := "without a connection"
			if s.Attaches == 0 {
				what = "failed to attach"
			}
			what += ": " + s.Trouble
			troubles[what] = append(troubles[what], string(meter.Config().IMSI))
		}
	}
	r.line("Devices", "%s of %s attached, with %s attaches in all", count(attached), count(len(m.meters)), count(attaches))
	for _, what := range slices.Sorted(maps.Keys(troubles)) {
		imsis := troubles[what]
		examples := strings.Join(imsis[:min(len(imsis), 3)], ", ")
		if len(imsis) > 3 {
			examples += ", ..."
		}
		r.line("", "%s %s (%s)", count(len(imsis)), what, examples)
	}
	r.line("Readings", "%s sent by devices, %s delivered", count(sent), count(delivered))
}
