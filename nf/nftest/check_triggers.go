package nftest

import (
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// triggers follows device triggers. Like packets, they are known by their payloads.
type triggers struct {
	byDevice map[tgpp.IMSI]*triggering
	results  map[triggerID]*notice[t8.DeliveryResult]
	// expiry is the end of the last validity.
	expiry time.Time
}

type triggerID struct{ transaction, payload string }

type triggering struct {
	transactions []*transaction
	journeys     map[string]*journey // by payload
	byReference  map[uint32]*journey
	stored       []*journey // in the order in which the SMS-SC took them
}

// A transaction is owed a result for one of its payloads: the last that was
// accepted, or a later one whose fate the application could not learn.
type transaction struct {
	id       string
	payloads []string
	recalled bool
}

// A journey is what T4 has seen of one trigger.
type journey struct {
	payload string
	offered int
	// asked counts its DTRs, and early those that were answered before it was reported.
	asked, early int
	reported     bool
}

// copies is how often the SMS-SC may have taken it for a new trigger. T4 gives it
// no way to know a repeated DTR once the trigger is delivered and reported.
func (j *journey) copies() int { return max(j.offered, min(j.asked, 1+j.asked-j.early)) }

func (k *checks) triggeringOf(device tgpp.IMSI) *triggering {
	return entry(&k.triggers.byDevice, device)
}

func (k *checks) offerTrigger(device tgpp.IMSI, t trigger.Trigger) {
	if k == nil {
		return
	}
	j := entry(&k.triggeringOf(device).journeys, string(t.Payload))
	j.payload, j.offered = string(t.Payload), j.offered+1
	if end := k.core.Now().Add(t.Validity); end.After(k.triggers.expiry) {
		k.triggers.expiry = end
	}
}

// triggerAnswered notes how a trigger or a replacement was answered.
func (k *checks) triggerAnswered(device tgpp.IMSI, id string, payload []byte, err error) {
	if k == nil || id == "" {
		return
	}
	if t := k.transaction(device, id); err == nil {
		t.payloads = []string{string(payload)}
	} else {
		t.payloads = append(t.payloads, string(payload))
	}
}

// recallAnswered lets off a transaction whose recall was not refused outright.
func (k *checks) recallAnswered(device tgpp.IMSI, id string, err error) {
	if _, refused := errors.AsType[trigger.StatusError](err); k != nil && id != "" && !refused {
		k.transaction(device, id).recalled = true
	}
}

func (k *checks) transaction(device tgpp.IMSI, id string) *transaction {
	all := &k.triggeringOf(device).transactions
	if i := slices.IndexFunc(*all, func(t *transaction) bool { return t.id == id }); i >= 0 {
		return (*all)[i]
	}
	*all = append(*all, &transaction{id: id})
	return (*all)[len(*all)-1]
}

func (k *checks) triggerEnded(t trigger.Transaction) {
	if k == nil {
		return
	}
	device := k.core.wire.imsiOf(t.Trigger.Device)
	// A payload that takes its own place has two results.
	n := entry(&k.triggers.results, triggerID{t.ID, string(t.Trigger.Payload)})
	if j := k.triggeringOf(device).journeys[string(t.Trigger.Payload)]; n.at.IsZero() || j == nil || j.offered == 1 {
		n.told(k, t.Result, device, "trigger "+t.ID)
	}
}

func (k *checks) seeTriggers(x *exchange) {
	switch req := x.request.(type) {
	case *t4.DTR:
		t := k.triggeringOf(x.Device)
		j := t.journeys[string(req.Payload)]
		switch {
		case j == nil || req.TriggerAction.Value == t4.TriggerActionRecall:
		case !x.answered:
			if t.byReference == nil {
				t.byReference = map[uint32]*journey{}
			}
			j.asked, t.byReference[req.ReferenceNumber.Value] = j.asked+1, j
		case !j.reported:
			if j.early++; x.succeeded() {
				t.stored = append(t.stored, j)
			}
		}
	case *t4.DRR:
		if j := k.triggeringOf(x.Device).byReference[req.ReferenceNumber.Value]; j != nil {
			j.reported = true
		}
	}
}

func (k *checks) checkTriggers(imsi tgpp.IMSI, status ue.Status) {
	t, got := k.triggeringOf(imsi), tally(status.Triggers)
	for _, payload := range got.order {
		if j := t.journeys[payload]; j != nil && got.count[payload] > j.copies() {
			k.violate("no needless duplicate", imsi, "the device has trigger %q %d times", payload, got.count[payload])
		}
	}
	var delivered, ordered []string
	for _, transaction := range t.transactions {
		for _, payload := range transaction.payloads {
			if n := k.triggers.results[triggerID{transaction.id, payload}]; n != nil && n.value == t8.TriggerDelivered {
				delivered = append(delivered, payload)
			}
		}
	}
	// One that had to be asked for again has no certain place.
	for _, j := range t.stored {
		if j.asked == 1 && j.offered == 1 && slices.Contains(delivered, j.payload) {
			ordered = append(ordered, j.payload)
		}
	}
	if status.Triggered == len(status.Triggers) {
		k.checkArrivals(imsi, "trigger", delivered, ordered, got)
	}
}

func (k *checks) checkTriggersEnded(device tgpp.IMSI) {
	for _, t := range k.triggeringOf(device).transactions {
		ended := func(payload string) bool { return k.triggers.results[triggerID{t.id, payload}] != nil }
		if !t.recalled && !slices.ContainsFunc(t.payloads, ended) {
			k.violate("one final status", device, "trigger %q was accepted, and has none", t.payloads[0])
		}
		// The SCEF says this of a trigger of which no report has come. Only one that the SMS-SC never took may end so.
		if all := k.triggeringOf(device); !t.recalled && len(t.payloads) == 1 && slices.Contains(all.stored, all.journeys[t.payloads[0]]) {
			if n := k.triggers.results[triggerID{t.id, t.payloads[0]}]; n != nil && n.value == t8.TriggerUnconfirmed {
				k.violate("one final status", device, "the SMS-SC took trigger %q, and its report never came", t.payloads[0])
			}
		}
	}
}
