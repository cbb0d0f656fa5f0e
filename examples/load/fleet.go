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
	maxGenerated          = 100_000_000
	generatedAPN tgpp.APN = "meters"
	imsiDigits            = 15
	imeiDigits            = 14
)

// A fleet is the subscribers for whom requests are sent.
type fleet struct {
	devices  []device
	variants []variant
	keys     func(n int) (k, opc aka.Key)
}

// A device holds the values that a request needs for one subscriber. It is small and has no
// pointers, since a million of them may be read in random order.
type device struct {
	imsi    [imsiDigits]byte
	imei    [imeiDigits]byte
	variant uint16 // an index into fleet.variants
}

// A variant holds the values that decide a request's length. Devices of the same variant share a template.
type variant struct {
	digits int // of the IMSI
	apn    tgpp.APN
}

// fleet reads the subscribers from the -subscribers file, or else generates them.
func (o options) fleet() (*fleet, error) {
	if o.subscribers == "" {
		return generatedFleet(o.plmn, o.devices), nil
	}
	sims, err := provision.LoadSIMs(o.subscribers)
	if err != nil {
		return nil, err
	}
	if len(sims) == 0 {
		return nil, fmt.Errorf("%s has no subscribers", o.subscribers)
	}
	f := &fleet{devices: make([]device, len(sims)), keys: func(n int) (k, opc aka.Key) { return sims[n].K, sims[n].OPc }}
	indexes := map[variant]uint16{}
	for n, sim := range sims {
		v := variant{len(sim.IMSI), cmp.Or(sim.NIDDAPN, sim.APN)}
		if _, known := indexes[v]; !known {
			if len(f.variants) == 1<<16 {
				return nil, fmt.Errorf("%s has too many different APNs", o.subscribers)
			}
			indexes[v], f.variants = uint16(len(f.variants)), append(f.variants, v)
		}
		d := generatedDevice("", n)
		copy(d.imsi[:], sim.IMSI)
		copy(d.imei[:], sim.IMEI)
		f.devices[n] = device{d.imsi, d.imei, indexes[v]}
	}
	return f, nil
}

func generatedFleet(plmn tgpp.PLMN, count int) *fleet {
	f := &fleet{devices: make([]device, count), variants: []variant{{imsiDigits, generatedAPN}}}
	network := plmn.MCC() + plmn.MNC()
	for n := range f.devices {
		f.devices[n] = generatedDevice(network, n)
	}
	f.keys = func(n int) (k, opc aka.Key) {
		sum := sha256.Sum256(f.devices[n].imsi[:])
		return aka.Key(sum[:16]), aka.Key(sum[16:])
	}
	return f
}

// generatedDevice returns the nth device of a network, counting from 0.
func generatedDevice(network string, n int) (d device) {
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

// writeSubscribers writes generated subscribers as CSV, which serves both as an HSS's
// subscriber file and as an EIR's equipment file. The keys are derived from the IMSI, so they
// are no secret.
func writeSubscribers(w io.Writer, plmn tgpp.PLMN, count int) error {
	f, out := generatedFleet(plmn, count), bufio.NewWriter(w)
	_, _ = out.WriteString("imsi,k,opc,msisdn,external_id,nidd_apn,imei,status\n") // Flush returns the error
	for n, d := range f.devices {
		k, opc := f.keys(n)
		_, _ = fmt.Fprintf(out, "%s,%x,%x,999%09d,meter%d@example.org,%s,%s,permitted\n", d.imsi[:], k[:], opc[:], n+1, n+1, generatedAPN, d.imei[:])
	}
	return out.Flush()
}
