package trigger

import (
	"slices"
	"unique"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A servingNode is a node through which a short message may reach a device.
type servingNode struct {
	Role   role        `cbor:"1,keyasint,omitzero"`
	Node   device.Node `cbor:"2,keyasint,omitzero"`
	Number tgpp.MSISDN `cbor:"3,keyasint,omitzero"`
}

// A role is the type of a serving node.
type role uint8

const (
	viaMME role = iota
	viaSGSN
	viaGateway // an IP-SM-GW
)

// maxRoute is the most nodes that are tried for one device.
const maxRoute = 4

// routeOf lists serving nodes in the order in which to try them: an IP-SM-GW
// first (TS 29.337 5.2.1.3), and then the others as given. It leaves out an MSC,
// and any node that has only a number, since those are reached by MAP.
func routeOf(first *tgpp.ServingNode, more ...tgpp.AdditionalServingNode) []servingNode {
	var route []servingNode
	add := func(to servingNode) {
		if to.Node.Host != "" && len(route) < maxRoute && !slices.Contains(route, to) {
			// The names are interned, so that the route keeps no part of the message alive.
			route = append(route, servingNode{to.Role, device.NodeAt(to.Node.Host, to.Node.Realm), unique.Make(to.Number).Value()})
		}
	}
	if n := first; n != nil {
		add(servingNode{viaGateway, device.Node{Host: n.IPSMGWName, Realm: n.IPSMGWRealm}, n.IPSMGWNumber})
		more = slices.Concat([]tgpp.AdditionalServingNode{{
			MMEName: n.MMEName, MMERealm: n.MMERealm, MMENumberForMTSMS: n.MMENumberForMTSMS, MSCNumber: n.MSCNumber,
			SGSNName: n.SGSNName, SGSNRealm: n.SGSNRealm, SGSNNumber: n.SGSNNumber,
		}}, more)
	}
	for _, n := range more {
		if n.MSCNumber == "" || n.MMENumberForMTSMS != "" {
			add(servingNode{viaMME, device.Node{Host: n.MMEName, Realm: n.MMERealm}, n.MMENumberForMTSMS})
		}
		add(servingNode{viaSGSN, device.Node{Host: n.SGSNName, Realm: n.SGSNRealm}, n.SGSNNumber})
	}
	return route
}

// servingNodeAVPs is the reverse of routeOf, for an MME, an SGSN, or both in that order.
func servingNodeAVPs(route []servingNode) (first *tgpp.ServingNode, second *tgpp.AdditionalServingNode) {
	for _, to := range route {
		switch {
		case to.Role == viaMME:
			first = &tgpp.ServingNode{MMEName: to.Node.Host, MMERealm: to.Node.Realm, MMENumberForMTSMS: to.Number}
		case first == nil:
			first = &tgpp.ServingNode{SGSNName: to.Node.Host, SGSNRealm: to.Node.Realm, SGSNNumber: to.Number}
		default:
			second = &tgpp.AdditionalServingNode{SGSNName: to.Node.Host, SGSNRealm: to.Node.Realm, SGSNNumber: to.Number}
		}
	}
	return first, second
}
