package main

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// A core is an HSS, an SCEF and an MME with its devices. Each is a process with
// its state in Pebble, and with Go's default settings.
type core struct {
	hss, scef, mme *server
	devices        int
}

// A footprint is the memory of a core whose devices have attached, opened a T6a
// connection each, and gone to sleep.
type footprint struct {
	Devices    int
	AttachRate float64
	Nodes      []nodeMemory // the HSS, the SCEF and the MME
}

// nodeMemory is in bytes for each device.
type nodeMemory struct {
	Name                 string
	Heap, Resident, Disk float64
}

// populate starts a core, and attaches its devices.
func (b *bench) populate(devices int) (*core, *footprint, error) {
	c, err := b.startCore(devices)
	if err != nil {
		return nil, nil, err
	}
	// The HSS has loaded its subscribers by now, so all its memory is counted as theirs.
	empty := map[*server]float64{}
	for _, s := range []*server{c.scef, c.mme} {
		if empty[s], err = s.number("/heap"); err != nil {
			return nil, nil, err
		}
	}
	found, start := &footprint{Devices: devices}, time.Now()
	if err := b.attach(c); err != nil {
		return nil, nil, err
	}
	found.AttachRate = float64(devices) / time.Since(start).Seconds()
	if err := b.await("the backlog to drain", 5*time.Minute, c.drained); err != nil {
		return nil, nil, err
	}
	for _, s := range []*server{c.hss, c.scef, c.mme} {
		node, err := b.measureMemory(s, empty[s], float64(devices))
		if err != nil {
			return nil, nil, err
		}
		found.Nodes = append(found.Nodes, node)
	}
	b.note("Memory is measured once, after a collection, with every device resident and asleep. The heap of the SCEF and the MME leaves out what they had before " +
		"the first device came. Resident memory is that of the whole process, with Pebble's caches and garbage yet to be returned.")
	return c, found, nil
}

func (b *bench) startCore(devices int) (*core, error) {
	sims, err := b.sims(devices)
	if err != nil {
		return nil, err
	}
	c, hss := &core{devices: devices}, stock("hss", "-subscribers", sims)
	hss.probed = true
	b.progress("loading %d subscribers", devices)
	if c.hss, err = b.startNF(hss); err != nil {
		return nil, err
	}
	if c.scef, err = b.startNF(own("scef"), c.hss); err != nil {
		return nil, err
	}
	c.mme, err = b.startNF(own("mme", "-devices", sims), c.hss, c.scef)
	return c, err
}

func (b *bench) attach(c *core) error {
	if _, err := c.mme.callProbe("/attach"); err != nil {
		return err
	}
	said := time.Now()
	return b.profileCore("attach", c, func() error {
		return b.await("the devices to attach", time.Minute+time.Duration(c.devices)*2*time.Millisecond, func() (bool, error) {
			attached, err := c.mme.number("/attached")
			if time.Since(said) > 10*time.Second {
				said = time.Now()
				b.progress("%.0f of %d devices attached", attached, c.devices)
			}
			return int(attached) == c.devices, err
		})
	})
}

// profileCore runs work. With -profile it also profiles the servers, for the largest fleet only.
func (b *bench) profileCore(name string, c *core, work func() error) error {
	if b.profile != "" && c.devices == b.fleet {
		b.note("The profiles of %q were taken as it was measured.", name)
		for _, s := range []*server{c.hss, c.scef, c.mme} {
			inner := work
			work = func() error { return b.profileUnder(name+"-"+s.name, s, inner) }
		}
	}
	return work()
}

// backlog returns the messages and requests that the core has yet to finish.
func (c *core) backlog() (total float64, err error) {
	for _, s := range []*server{c.hss, c.scef, c.mme} {
		values, err := s.metrics("troupe_actor_backlog", "troupe_requests_in_flight")
		if err != nil {
			return 0, err
		}
		total += values[0] + values[1]
	}
	return total, nil
}

func (c *core) drained() (bool, error) {
	backlog, err := c.backlog()
	return backlog == 0, err
}

// measureMemory returns a server's memory for each device. empty is its heap before the first device came.
func (b *bench) measureMemory(s *server, empty, devices float64) (nodeMemory, error) {
	heap, err := s.number("/heap")
	if err != nil {
		return nodeMemory{}, err
	}
	names := []string{"process_resident_memory_bytes"}
	if s.name != "hss" {
		names = append(names, `troupe_actors{kind="`+s.name+`-connection"}`)
	}
	values, err := s.metrics(names...)
	switch {
	case err != nil:
		return nodeMemory{}, err
	case len(values) > 1 && values[1] != devices:
		return nodeMemory{}, fmt.Errorf("%s has %.0f connections in memory, and not %.0f", s.name, values[1], devices)
	case b.profile != "":
		err = b.saveProfile(s, "heap", s.name+".heap")
	}
	tables, logs, diskErr := diskUse(s.data)
	return nodeMemory{strings.ToUpper(s.name), (heap - empty) / devices, values[0] / devices, (tables + logs) / devices}, errors.Join(err, diskErr)
}

func writeFootprints(p *page, footprints ...*footprint) {
	p.heading("Devices", "Attaches a second", "Node", "Live heap, B each", "Resident, B each", "Disk, B each")
	for _, c := range footprints {
		devices, rate := whole(float64(c.Devices)), threeFigures(c.AttachRate)
		for _, node := range c.Nodes {
			p.row(devices, rate, node.Name, threeFigures(node.Heap), threeFigures(node.Resident), threeFigures(node.Disk))
			devices, rate = "", ""
		}
	}
	p.line("")
}
