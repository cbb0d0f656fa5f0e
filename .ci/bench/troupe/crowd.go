package main

import (
	"encoding/binary"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/ci/bench/probe"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	// A reading is its device's number.
	readingSize = 4
	// attaching is how many devices attach at once.
	attaching = 1024
	// patience is the seconds after which a device tries again: T3417 of TS 24.301.
	patience = 5
	apn      = "meters"
)

// The states of a meter.
const (
	off int32 = iota
	attachingNow
	asleep
	waking
	awake
)

// A crowd is a radio network of meters that attach, open a connection and sleep,
// and later wake to send one reading. All its memory is taken before the first
// attaches, and holds no pointers.
type crowd struct {
	cell    radio.Cell
	meters  []meter
	numbers map[imsi]int32
	receive func(tgpp.IMSI, radio.Uplink)
	room    chan struct{} // holds a token for each that is attaching

	attached, sent, retries atomic.Int64
}

type imsi [15]byte

type meter struct {
	imsi   imsi
	imei   [14]byte
	k, opc aka.Key
	state  atomic.Int32
	waited atomic.Int32 // seconds
}

func newCrowd(file string, plmn tgpp.PLMN) (*crowd, error) {
	sims, err := provision.LoadSIMs(file)
	c := &crowd{
		cell:   radio.Cell{PLMN: plmn, TAC: 1, ID: 1, RAT: tgpp.RATTypeEUTRANNBIoT},
		meters: make([]meter, len(sims)), numbers: make(map[imsi]int32, len(sims)), room: make(chan struct{}, attaching),
	}
	for n, sim := range sims {
		m := &c.meters[n]
		copy(m.imsi[:], sim.IMSI)
		copy(m.imei[:], sim.IMEI)
		m.k, m.opc, c.numbers[m.imsi] = sim.K, sim.OPc, int32(n)
	}
	probe.Number("/attached", c.attached.Load)
	probe.Number("/sent", c.sent.Load)
	probe.Number("/retries", c.retries.Load)
	http.HandleFunc("/attach", func(http.ResponseWriter, *http.Request) { go c.attach() })
	http.HandleFunc("/wake", func(_ http.ResponseWriter, r *http.Request) {
		nanoseconds, _ := strconv.Atoi(r.FormValue("within")) // without it, all at once
		go c.wake(time.Duration(nanoseconds))
	})
	go c.retry()
	return c, err
}

func (c *crowd) attach() {
	for n := range c.meters {
		c.room <- struct{}{}
		c.contact(&c.meters[n], attachingNow)
	}
}

// wake spreads the meters evenly over a time, however the MME copes.
func (c *crowd) wake(within time.Duration) {
	c.retries.Store(0)
	start := time.Now()
	for n := range c.meters {
		time.Sleep(time.Until(start.Add(within / time.Duration(len(c.meters)) * time.Duration(n))))
		// A stride that is prime takes them out of the order in which they are stored.
		c.contact(&c.meters[n*1_000_000_007%len(c.meters)], waking)
	}
}

func (c *crowd) retry() {
	for range time.Tick(time.Second) {
		for n := range c.meters {
			m := &c.meters[n]
			if state := m.state.Load(); (state == attachingNow || state == waking) && m.waited.Add(1) > patience {
				c.retries.Add(1)
				c.contact(m, state)
			}
		}
	}
}

func (c *crowd) contact(m *meter, state int32) {
	m.waited.Store(0)
	if !m.state.CompareAndSwap(state-1, state) && m.state.Load() != state {
		return // its answer has just come
	}
	contact := radio.Contact{
		Attach: state == attachingNow, Cell: c.cell, IMEI: tgpp.IMEI(m.imei[:]),
		PowerSaving: radio.PowerSaving{PSM: true, Periodic: 24 * time.Hour, Active: 10 * time.Second},
	}
	if state == waking {
		contact.Connections = []radio.Connection{{Bearer: radio.FirstBearer, APN: apn}}
	}
	c.receive(tgpp.IMSI(m.imsi[:]), contact)
}

// Serve implements radio.Network.
func (c *crowd) Serve(receive func(tgpp.IMSI, radio.Uplink)) { c.receive = receive }

// Transmit implements radio.Network. A meter meets a refusal by trying again later.
func (c *crowd) Transmit(to tgpp.IMSI, message radio.Downlink) {
	n := c.numbers[imsi([]byte(to))]
	m := &c.meters[n]
	switch message := message.(type) {
	case radio.Challenge:
		res := aka.NewMilenage(m.k, m.opc).UTRAN(message.RAND, 0, 0).XRES
		c.receive(to, radio.Response{RES: res[:]})
	case radio.Accept:
		if m.state.Load() == attachingNow {
			c.receive(to, radio.Connect{APN: apn})
		} else if m.state.CompareAndSwap(waking, awake) {
			c.receive(to, radio.UplinkData{Bearer: radio.FirstBearer, Payload: binary.BigEndian.AppendUint32(nil, uint32(n))})
			c.sent.Add(1)
		}
	case radio.Connected:
		if m.state.CompareAndSwap(attachingNow, asleep) {
			c.receive(to, radio.Sleep{})
			c.attached.Add(1)
			<-c.room
		}
	}
}
