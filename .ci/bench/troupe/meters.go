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
	// readingSize is the length of a reading, which holds its device's number.
	readingSize = 4
	// maxAttaching is how many devices attach at once.
	maxAttaching = 1024
	// t3417 is how many seconds a device waits before it tries again (TS 24.301).
	t3417 = 5
	apn   = "meters"
)

// The states of a meter.
const (
	off int32 = iota
	attaching
	asleep
	waking
	awake
)

// A fleet is a radio network of meters that attach, open a connection and sleep,
// and later wake to send one reading. It allocates all its memory before the first
// attach, and that holds no pointers, so it adds little to what is measured.
type fleet struct {
	cell    radio.Cell
	meters  []meter
	numbers map[imsi]int32
	receive func(tgpp.IMSI, radio.Uplink)
	slots   chan struct{} // holds a token for each that is attaching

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

func newFleet(file string, plmn tgpp.PLMN) (*fleet, error) {
	sims, err := provision.LoadSIMs(file)
	f := &fleet{
		cell:   radio.Cell{PLMN: plmn, TAC: 1, ID: 1, RAT: tgpp.RATTypeEUTRANNBIoT},
		meters: make([]meter, len(sims)), numbers: make(map[imsi]int32, len(sims)), slots: make(chan struct{}, maxAttaching),
	}
	for n, sim := range sims {
		m := &f.meters[n]
		copy(m.imsi[:], sim.IMSI)
		copy(m.imei[:], sim.IMEI)
		m.k, m.opc, f.numbers[m.imsi] = sim.K, sim.OPc, int32(n)
	}
	probe.Number("/attached", f.attached.Load)
	probe.Number("/sent", f.sent.Load)
	probe.Number("/retries", f.retries.Load)
	http.HandleFunc("/attach", func(http.ResponseWriter, *http.Request) { go f.attach() })
	http.HandleFunc("/wake", func(_ http.ResponseWriter, r *http.Request) {
		nanoseconds, _ := strconv.Atoi(r.FormValue("within")) // without it, all at once
		go f.wake(time.Duration(nanoseconds))
	})
	go f.retry()
	return f, err
}

func (f *fleet) attach() {
	for n := range f.meters {
		f.slots <- struct{}{}
		f.contact(&f.meters[n], attaching)
	}
}

// wake spreads the meters evenly over a time, whether or not the MME keeps up.
func (f *fleet) wake(within time.Duration) {
	f.retries.Store(0)
	start := time.Now()
	for n := range f.meters {
		time.Sleep(time.Until(start.Add(within / time.Duration(len(f.meters)) * time.Duration(n))))
		// A stride that is prime takes them out of the order in which they are stored.
		f.contact(&f.meters[n*1_000_000_007%len(f.meters)], waking)
	}
}

func (f *fleet) retry() {
	for range time.Tick(time.Second) {
		for n := range f.meters {
			m := &f.meters[n]
			if state := m.state.Load(); (state == attaching || state == waking) && m.waited.Add(1) > t3417 {
				f.retries.Add(1)
				f.contact(m, state)
			}
		}
	}
}

func (f *fleet) contact(m *meter, state int32) {
	m.waited.Store(0)
	if !m.state.CompareAndSwap(state-1, state) && m.state.Load() != state {
		return // its answer has just come
	}
	contact := radio.Contact{
		Attach: state == attaching, Cell: f.cell, IMEI: tgpp.IMEI(m.imei[:]),
		PowerSaving: radio.PowerSaving{PSM: true, Periodic: 24 * time.Hour, Active: 10 * time.Second},
	}
	if state == waking {
		contact.Connections = []radio.Connection{{Bearer: radio.FirstBearer, APN: apn}}
	}
	f.receive(tgpp.IMSI(m.imsi[:]), contact)
}

// Serve implements radio.Network.
func (f *fleet) Serve(receive func(tgpp.IMSI, radio.Uplink)) { f.receive = receive }

// Transmit implements radio.Network. A meter that is refused tries again later.
func (f *fleet) Transmit(to tgpp.IMSI, message radio.Downlink) {
	n := f.numbers[imsi([]byte(to))]
	m := &f.meters[n]
	switch message := message.(type) {
	case radio.Challenge:
		res := aka.NewMilenage(m.k, m.opc).UTRAN(message.RAND, 0, 0).XRES
		f.receive(to, radio.Response{RES: res[:]})
	case radio.Accept:
		if m.state.Load() == attaching {
			f.receive(to, radio.Connect{APN: apn})
		} else if m.state.CompareAndSwap(waking, awake) {
			f.receive(to, radio.UplinkData{Bearer: radio.FirstBearer, Payload: binary.BigEndian.AppendUint32(nil, uint32(n))})
			f.sent.Add(1)
		}
	case radio.Connected:
		if m.state.CompareAndSwap(attaching, asleep) {
			f.receive(to, radio.Sleep{})
			f.attached.Add(1)
			<-f.slots
		}
	}
}
