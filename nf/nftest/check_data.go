package nftest

import (
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// packets follows Non-IP data. It knows a packet by its payload, so what it says
// of repeats and of order is only of those that are like no other of their device.
type packets struct {
	byDevice map[tgpp.IMSI]*traffic
	statuses map[string]*notice[t8.DeliveryStatus] // by delivery
}

type traffic struct {
	accepted []acceptedPacket
	down     map[string]*downlink
	up       map[string]*uplink
}

type acceptedPacket struct{ id, payload string }

type downlink struct {
	// offered counts the calls of Send, and carried the TDRs that left the SCEF.
	offered, carried int
	// The latest TDR, whether any node has answered it with success, and the nodes on its way.
	latest    *exchange
	confirmed bool
	path      []string
}

// uplink counts the ODRs with one payload that left a serving node, and those that the SCEF confirmed.
type uplink struct{ carried, confirmed int }

// A notice is what the application was first told of something that it is to be told once.
type notice[T comparable] struct {
	value T
	at    time.Time
}

// told checks a notification. The SCEF repeats one only if it cannot know that it was taken.
func (n *notice[T]) told(k *checks, value T, device tgpp.IMSI, of string) {
	switch {
	case n.at.IsZero():
		*n = notice[T]{value, k.core.Now()}
	case n.value != value:
		k.violate("one final status", device, "%s ended as %v, and then as %v", of, n.value, value)
	case !k.core.troubled(n.at, at("scef")):
		k.violate("one final status", device, "%s was reported twice, and the SCEF had no fault in between", of)
	}
}

func (k *checks) trafficOf(device tgpp.IMSI) *traffic { return entry(&k.packets.byDevice, device) }

// offer comes before the SCEF is asked, since a packet that it refuses may yet have been stored.
func (k *checks) offer(d *ue.Device, payload []byte) {
	if k != nil {
		entry(&k.trafficOf(d.Config().IMSI).down, string(payload)).offered++
	}
}

func (k *checks) accept(d *ue.Device, id string, payload []byte) {
	if k != nil {
		t := k.trafficOf(d.Config().IMSI)
		t.accepted = append(t.accepted, acceptedPacket{id, string(payload)})
	}
}

func (k *checks) packetEnded(r nidd.Notification) {
	if k != nil {
		entry(&k.packets.statuses, r.Delivery).told(k, r.Status, k.core.wire.imsiOf(r.Configuration.Device), "packet "+r.Delivery)
	}
}

func (k *checks) seeData(x *exchange) {
	switch req := x.request.(type) {
	case *t6a.TDR:
		if p := k.trafficOf(x.Device).down[string(req.NonIPData)]; p != nil {
			k.seeDownlink(x, p, req.NonIPData)
		}
	case *t6a.ODR:
		p := entry(&k.trafficOf(x.Device).up, string(req.NonIPData))
		if !x.answered && x.first() {
			p.carried++
		} else if x.succeeded() && x.To == "scef" {
			p.confirmed++
		}
	}
}

// seeDownlink allows a packet that the device has acknowledged to be sent again
// only if a fault may have kept that news from the SCEF's store.
func (k *checks) seeDownlink(x *exchange, p *downlink, payload []byte) {
	switch {
	case x.succeeded():
		p.confirmed = p.confirmed || p.latest != nil && p.latest.request.Common().SessionID == x.request.Common().SessionID
	case x.answered:
	case !x.first():
		p.path = append(p.path, x.To)
	default:
		if p.confirmed && p.offered == 1 && !k.core.troubled(p.latest.At, at(p.path...)) {
			k.violate("no needless duplicate", x.Device, "packet %q is sent again, though it was acknowledged and there has been no fault on its way", payload)
		}
		p.carried++
		p.latest, p.confirmed, p.path = x, false, append(p.path, x.From, x.To)
	}
}

// checkData compares what a device and the application have with what they were sent and told.
func (k *checks) checkData(d *ue.Device, status ue.Status) {
	imsi := d.Config().IMSI
	t := k.trafficOf(imsi)
	got := tally(status.Received)
	for _, payload := range got.order {
		if p := t.down[payload]; p != nil && got.count[payload] > p.carried {
			k.violate("no needless duplicate", imsi, "the device has packet %q %d times, and the SCEF sent it %d times", payload, got.count[payload], p.carried)
		}
	}
	var delivered []string
	for _, p := range t.accepted {
		if n := k.packets.statuses[p.id]; n != nil && n.value == t8.Success && t.down[p.payload].offered == 1 {
			delivered = append(delivered, p.payload)
		}
	}
	// A device that has had very many keeps only the latest.
	if status.Taken == len(status.Received) {
		k.checkArrivals(imsi, "packet", delivered, delivered, got)
	}

	taken := tally(k.core.App.Received(d))
	for _, payload := range taken.order {
		if carried := entry(&t.up, payload).carried; taken.count[payload] > carried {
			k.violate("no needless duplicate", imsi, "the application has uplink %q %d times, and it was sent %d times", payload, taken.count[payload], carried)
		}
	}
	// One that has never had the device's data may not be the application that gets it.
	if len(k.core.App.web.inboxes) == 0 && len(taken.order) > 0 {
		for _, payload := range sortedKeys(t.up) {
			if t.up[payload].confirmed > 0 && taken.count[payload] == 0 {
				k.violate("delivered is true", imsi, "the SCEF confirmed uplink %q, which the application lacks", payload)
			}
		}
	}
}

// arrivals are payloads in the order of their first coming, and how often each came.
type arrivals struct {
	order        []string
	count, place map[string]int
}

func tally(payloads [][]byte) arrivals {
	a := arrivals{count: map[string]int{}, place: map[string]int{}}
	for _, octets := range payloads {
		payload := string(octets)
		if a.count[payload]++; a.count[payload] == 1 {
			a.place[payload], a.order = len(a.order), append(a.order, payload)
		}
	}
	return a
}

// checkArrivals wants the device to have all that was delivered, and those of them that are ordered in that order.
func (k *checks) checkArrivals(device tgpp.IMSI, what string, delivered, ordered []string, got arrivals) {
	for _, payload := range delivered {
		if got.count[payload] == 0 {
			k.violate("delivered is true", device, "%s %q was reported as delivered, and the device lacks it", what, payload)
			return
		}
	}
	for i := 1; i < len(ordered); i++ {
		if got.place[ordered[i]] < got.place[ordered[i-1]] {
			k.violate("order", device, "%s %q arrived before %q", what, ordered[i], ordered[i-1])
		}
	}
}

func (k *checks) checkPacketsEnded(device tgpp.IMSI) {
	for _, p := range k.trafficOf(device).accepted {
		if k.packets.statuses[p.id] == nil {
			k.violate("one final status", device, "packet %q was accepted, and has none", p.payload)
		}
	}
}
