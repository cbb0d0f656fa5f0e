package main

import (
	"os"
	"slices"
	"strings"
)

const megabyte = 1e6

// gauges are what a soak samples. A rise of up to tolerance does not count
// as growth, because Pebble fills a memory table, a log of 32 MiB and a few more
// tables before it frees any space.
var gauges = []struct {
	name, metric    string
	unit, tolerance float64
}{
	// The collector's goal follows the live heap, and does not swing with the garbage.
	{"heap goal, MB", "go_memstats_next_gc_bytes", megabyte, 8},
	{"resident, MB", "process_resident_memory_bytes", megabyte, 48},
	{"goroutines", "go_goroutines", 1, 10},
	{"open files", "process_open_fds", 1, 10},
	{"actors", "troupe_actors{", 1, 100},
	{"tables, MB", "", megabyte, 16},
	{"logs, MB", "", megabyte, 80},
}

// A series is the samples of one gauge at one node.
type series struct {
	Node, Gauge string
	Values      []float64

	tolerance float64
	server    *server
}

func newSeries(s *server) (all []*series) {
	for _, g := range gauges {
		all = append(all, &series{Node: s.name, Gauge: g.name, tolerance: g.tolerance, server: s})
	}
	return all
}

// takeSample adds to the series of one node.
func takeSample(all []*series) error {
	var names []string
	for _, g := range gauges[:len(gauges)-2] {
		names = append(names, g.metric)
	}
	values, err := all[0].server.metrics(names...)
	if err != nil {
		return err
	}
	tables, logs, err := diskUse(all[0].server.data)
	for i, value := range append(values, tables, logs) {
		all[i].Values = append(all[i].Values, value/gauges[i].unit)
	}
	return err
}

// thirds returns the medians of the middle third and of the last.
func (s *series) thirds() (middle, last float64) {
	n := len(s.Values)
	return spreadOf(s.Values[n/3 : 2*n/3]).Median, spreadOf(s.Values[2*n/3:]).Median
}

func (s *series) grew() bool {
	middle, last := s.thirds()
	return last-middle > max(middle/10, s.tolerance)
}

func tolerances() string {
	var parts []string
	for _, g := range gauges {
		parts = append(parts, printer.Sprintf("%.0f (%s)", g.tolerance, g.name))
	}
	return strings.Join(parts, ", ")
}

func writeSeries(p *page, all []*series) {
	cells := []string{"Node"}
	for _, g := range gauges {
		cells = append(cells, g.name)
	}
	p.heading(cells...)
	for node := range slices.Chunk(all, len(gauges)) {
		if len(node[0].Values) < 3 {
			continue
		}
		cells = []string{node[0].Node}
		for _, s := range node {
			middle, last := s.thirds()
			cells = append(cells, whole(middle)+" → "+whole(last))
		}
		p.row(cells...)
	}
	p.line("")
}

// diskUse returns the bytes in a Pebble folder: in its write-ahead logs, and in all else.
func diskUse(folder string) (tables, logs float64, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		// A file may be compacted away as it is counted.
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), ".log") {
			logs += float64(info.Size())
		} else if err == nil {
			tables += float64(info.Size())
		}
	}
	return tables, logs, err
}
