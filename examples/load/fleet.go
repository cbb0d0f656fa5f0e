package main

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	maxMadeUp           = 100_000_000
	madeUpAPN  tgpp.APN = "meters"
	imsiDigits          = 15
	imeiDigits          = 14
)

// A fleet is the subscribers for whom requests are sent.
type fleet struct {
	devices []device
	forms   []form
	keys    func(n int) (k, opc aka.Key)
}

// A device is what a request says of a subscriber. It is small and has no
// pointers, since a million are read at random.
type device struct {
	imsi [imsiDigits]byte
	imei [imeiDigits]byte
	form uint16
}

// A form is what decides a request's length. The devices of one form share a template.
type form struct {
	digits int // of the IMSI
	apn    tgpp.APN
}

func (o options) fleet() (*fleet, error) {
	if o.subscribers == "" {
		return madeUpFleet(o.plmn, o.devices), nil
	}
	sims, err := provision.LoadSIMs(o.subscribers)
	if err != nil {
		return nil, err
	}
	if len(sims) == 0 {
		return nil, fmt.Errorf("%s has no subscribers", o.subscribers)
	}
	f := &fleet{devices: make([]device, len(sims)), keys: func(n int) (k, opc aka.Key) { return sims[n].K, sims[n].OPc }}
	numbers := map[form]uint16{}
	for n, sim := range sims {
		shape := form{len(sim.IMSI), cmp.Or(sim.NIDDAPN, sim.APN)}
		if _, known := numbers[shape]; !known {
			if len(f.forms) == 1<<16 {
				return nil, fmt.Errorf("%s has too many different APNs", o.subscribers)
			}
			numbers[shape], f.forms = uint16(len(f.forms)), append(f.forms, shape)
		}
		d := madeUp("", n)
		copy(d.imsi[:], sim.IMSI)
		copy(d.imei[:], sim.IMEI)
		f.devices[n] = device{d.imsi, d.imei, numbers[shape]}
	}
	return f, nil
}

func madeUpFleet(plmn tgpp.PLMN, count int) *fleet {
	f := &fleet{devices: make([]device, count), forms: []form{{imsiDigits, madeUpAPN}}}
	network := plmn.MCC() + plmn.MNC()
	for n := range f.devices {
		f.devices[n] = madeUp(network, n)
	}
	f.keys = func(n int) (k, opc aka.Key) {
		sum := sha256.Sum256(f.devices[n].imsi[:])
		return aka.Key(sum[:16]), aka.Key(sum[16:])
	}
	return f
}

// madeUp returns the nth device of a network, from 0.
func madeUp(network string, n int) (d device) {
	putDecimal(d.imsi[copy(d.imsi[:], network):], uint32(n+1))
	putDecimal(d.imei[:], uint32(n+1))
	return d
}

// putDecimal fills digits with a number and its leading zeros.
func putDecimal(digits []byte, n uint32) {
	for i := len(digits) - 1; i >= 0; i-- {
		digits[i], n = '0'+byte(n%10), n/10
	}
}

// writeMadeUp writes a file that serves both as an HSS's subscribers and as an
// EIR's equipment. The keys follow from the IMSI, and so are no secret.
func writeMadeUp(w io.Writer, plmn tgpp.PLMN, count int) error {
	f, out := madeUpFleet(plmn, count), bufio.NewWriter(w)
	_, _ = out.WriteString("imsi,k,opc,msisdn,external_id,nidd_apn,imei,status\n") // Flush returns the error
	for n, d := range f.devices {
		k, opc := f.keys(n)
		_, _ = fmt.Fprintf(out, "%s,%x,%x,999%09d,meter%d@example.org,%s,%s,permitted\n", d.imsi[:], k[:], opc[:], n+1, n+1, madeUpAPN, d.imei[:])
	}
	return out.Flush()
}
