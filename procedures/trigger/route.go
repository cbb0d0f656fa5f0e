package trigger

import (
	"slices"
	"unique"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A hop is a node that may reach a device with a short message.
type hop struct {
	Role   role        `cbor:"1,keyasint,omitzero"`
	Node   device.Node `cbor:"2,keyasint,omitzero"`
	Number tgpp.MSISDN `cbor:"3,keyasint,omitzero"`
}

type role uint8

const (
	viaMME role = iota
	viaSGSN
	viaGateway
)

const maxHops = 4

// routeOf lists serving nodes in the order in which to try them: an IP-SM-GW
// first (5.2.1.3), then as given. It leaves out an MSC, and any node that has
// only a number, since those are reached by MAP.
func routeOf(first *tgpp.ServingNode, more ...tgpp.AdditionalServingNode) []hop {
	var route []hop
	add := func(h hop) {
		if h.Node.Host != "" && len(route) < maxHops && !slices.Contains(route, h) {
			route = append(route, hop{h.Role, device.NodeAt(h.Node.Host, h.Node.Realm), unique.Make(h.Number).Value()})
		}
	}
	if n := first; n != nil {
		add(hop{viaGateway, device.Node{Host: n.IPSMGWName, Realm: n.IPSMGWRealm}, n.IPSMGWNumber})
		more = slices.Concat([]tgpp.AdditionalServingNode{{
			MMEName: n.MMEName, MMERealm: n.MMERealm, MMENumberForMTSMS: n.MMENumberForMTSMS, MSCNumber: n.MSCNumber,
			SGSNName: n.SGSNName, SGSNRealm: n.SGSNRealm, SGSNNumber: n.SGSNNumber,
		}}, more)
	}
	for _, n := range more {
		if n.MSCNumber == "" || n.MMENumberForMTSMS != "" {
			add(hop{viaMME, device.Node{Host: n.MMEName, Realm: n.MMERealm}, n.MMENumberForMTSMS})
		}
		add(hop{viaSGSN, device.Node{Host: n.SGSNName, Realm: n.SGSNRealm}, n.SGSNNumber})
	}
	return route
}

// servingNodes is the reverse of routeOf, for an MME, an SGSN, or both in that order.
func servingNodes(route []hop) (first *tgpp.ServingNode, second *tgpp.AdditionalServingNode) {
	for _, h := range route {
		switch {
		case h.Role == viaMME:
			first = &tgpp.ServingNode{MMEName: h.Node.Host, MMERealm: h.Node.Realm, MMENumberForMTSMS: h.Number}
		case first == nil:
			first = &tgpp.ServingNode{SGSNName: h.Node.Host, SGSNRealm: h.Node.Realm, SGSNNumber: h.Number}
		default:
			second = &tgpp.AdditionalServingNode{SGSNName: h.Node.Host, SGSNRealm: h.Node.Realm, SGSNNumber: h.Number}
		}
	}
	return first, second
}
