package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A fleet is what the HSS holds and what the devices hold, which should be the same.
type fleet struct {
	subscribers, cards []provision.SIM
	// notes say what the lab has had to make up.
	notes []string
}

const (
	meterAPN   = "meters"
	activeTime = 10 * time.Second
)

func loadFleet(f flags) (fl fleet, err error) {
	if f.subscribers == "" {
		fl.subscribers = madeUp(f.devices, f.serve)
	} else if fl.subscribers, err = provision.LoadSIMs(f.subscribers); err != nil {
		return fl, err
	}
	if len(fl.subscribers) == 0 {
		return fl, fmt.Errorf("%s has no subscribers", f.subscribers)
	}
	fl.complete()
	fl.cards = fl.subscribers
	if f.cards != "" {
		err = fl.swapCards(f.cards)
	}
	return fl, err
}

// madeUp returns meters of which most report daily, and some two or four times a day.
// In real time no one would wait for that, so they report every half minute.
func madeUp(n int, realTime bool) []provision.SIM {
	periods := []time.Duration{24 * time.Hour, 24 * time.Hour, 12 * time.Hour, 24 * time.Hour, 6 * time.Hour}
	if realTime {
		periods = []time.Duration{20 * time.Second} // after ten seconds connected
	}
	sims := make([]provision.SIM, n)
	for i := range sims {
		sims[i] = nftest.SIM(i + 1)
		sims[i].NIDDAPN, sims[i].PSMPeriod, sims[i].PSMActive = meterAPN, periods[i%len(periods)], activeTime
	}
	return sims
}

// complete makes meters of SIMs that are no more than keys, as a vendor's file has them.
func (fl *fleet) complete() {
	anySaves := slices.ContainsFunc(fl.subscribers, func(s provision.SIM) bool { return s.PSMPeriod > 0 || s.EDRX > 0 })
	var unnamed, withoutAPN int
	for i := range fl.subscribers {
		s := &fl.subscribers[i]
		if s.ExternalID == "" && s.MSISDN == "" {
			s.ExternalID = tgpp.ExternalID(fmt.Sprintf("device-%d@lab.example.org", i+1))
			unnamed++
		}
		if s.NIDDAPN == "" {
			s.NIDDAPN = meterAPN
			withoutAPN++
		}
		if !anySaves {
			s.PSMPeriod, s.PSMActive = 24*time.Hour, activeTime
		}
	}
	if unnamed > 0 {
		fl.notes = append(fl.notes, fmt.Sprintf("SIMs with no msisdn or external_id were given an external id: %d.", unnamed))
	}
	if withoutAPN > 0 {
		fl.notes = append(fl.notes, fmt.Sprintf("SIMs with no nidd_apn were given %q: %d.", meterAPN, withoutAPN))
	}
	if !anySaves {
		fl.notes = append(fl.notes, "The file has no psm_period, so every device wakes once a day.")
	}
}

// swapCards gives the devices the keys and SQNs of a file. An IMSI that the HSS
// does not hold is one more device.
func (fl *fleet) swapCards(path string) error {
	others, err := provision.LoadSIMs(path)
	if err != nil {
		return err
	}
	fl.cards = slices.Clone(fl.subscribers)
	place := map[tgpp.IMSI]int{}
	for i, s := range fl.cards {
		place[s.IMSI] = i
	}
	for _, other := range others {
		if i, known := place[other.IMSI]; known {
			fl.cards[i].K, fl.cards[i].OPc, fl.cards[i].SQN = other.K, other.OPc, other.SQN
		} else {
			fl.cards = append(fl.cards, other)
		}
	}
	return nil
}
