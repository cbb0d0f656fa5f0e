package roaming

import (
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/charging"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// The longest that a SCEF-Wait-Time adds to the wait for an answer: more than the longest eDRX cycle.
const maxWait = 3 * time.Hour

// AddIWKSCEF has a node forward connection management and data in both
// directions, as they are, and charge for each packet.
func AddIWKSCEF(node *transport.Node, ledger *Ledger) {
	node.Support(t6a.Application, t6a.FeatureNIDD)

	// 5.7.4 and 5.8.4.
	transport.Proxy(node, func(in *transport.Incoming[*t6a.CMR]) { in.Forward(nil) })

	// 5.5.4.
	transport.Proxy(node, func(in *transport.Incoming[*t6a.ODR]) {
		req := in.Request
		pass(ledger, in, charging.AnswerTime, Record{
			ID: charging.RecordID(req.SessionID, req.NonIPData), Kind: Uplink, Octets: len(req.NonIPData),
			IMSI: req.UserIdentifier.UserName, ServingNode: req.OriginHost, SCEF: req.DestinationHost,
		})
	})

	// 5.6.4. The serving node may keep the request for as long as the SCEF waits.
	transport.Proxy(node, func(in *transport.Incoming[*t6a.TDR]) {
		req := in.Request
		wait := min(max(req.SCEFWaitTime.Sub(node.System().World().Now()), 0), maxWait)
		pass(ledger, in, wait+charging.AnswerTime, Record{
			ID: charging.RecordID(req.SessionID, req.NonIPData), Kind: Downlink, Octets: len(req.NonIPData),
			IMSI: req.UserIdentifier.UserName, ServingNode: req.DestinationHost, SCEF: req.OriginHost,
		})
	})
}

func pass[Q diameter.Request](ledger *Ledger, in *transport.Incoming[Q], wait time.Duration, r Record) {
	ledger.Open(r, wait, func(err error) {
		if err != nil {
			in.Settle(err)
			return
		}
		in.Forward(func(ans diameter.Answer) { ledger.Close(r, diameter.Err(ans)) }, transport.Within(wait))
	})
}
