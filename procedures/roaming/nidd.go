package roaming

import (
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/charging"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// maxWaitTime is the longest SCEF-Wait-Time that is honoured. It is more than the longest eDRX cycle.
const maxWaitTime = 3 * time.Hour

type iwkSCEF struct {
	node   *transport.Node
	ledger *Ledger
}

// AddIWKSCEF has a node forward connection management and data in both
// directions, unchanged, and charge for each packet.
func AddIWKSCEF(node *transport.Node, ledger *Ledger) {
	iwk := &iwkSCEF{node, ledger}
	node.Support(t6a.Application, t6a.FeatureNIDD)
	transport.Proxy(node, onCMR)
	transport.Proxy(node, iwk.onODR)
	transport.Proxy(node, iwk.onTDR)
}

// onCMR forwards a connection management request from either side (TS 29.128 5.7.4 and 5.8.4).
func onCMR(in *transport.Incoming[*t6a.CMR]) { in.Forward(nil) }

// onODR forwards MO data to the SCEF (TS 29.128 5.5.4).
func (iwk *iwkSCEF) onODR(in *transport.Incoming[*t6a.ODR]) {
	req := in.Request
	forwardAndCharge(iwk.ledger, in, charging.AnswerTime, Record{
		ID: charging.RecordID(req.SessionID, req.NonIPData), Kind: Uplink, Octets: len(req.NonIPData),
		IMSI: req.UserIdentifier.UserName, ServingNode: req.OriginHost, SCEF: req.DestinationHost,
	})
}

// onTDR forwards MT data to the serving node (TS 29.128 5.6.4). That node may hold
// the request until its SCEF-Wait-Time, so the IWK-SCEF waits as long.
func (iwk *iwkSCEF) onTDR(in *transport.Incoming[*t6a.TDR]) {
	req := in.Request
	wait := min(max(req.SCEFWaitTime.Sub(iwk.node.System().World().Now()), 0), maxWaitTime)
	forwardAndCharge(iwk.ledger, in, wait+charging.AnswerTime, Record{
		ID: charging.RecordID(req.SessionID, req.NonIPData), Kind: Downlink, Octets: len(req.NonIPData),
		IMSI: req.UserIdentifier.UserName, ServingNode: req.DestinationHost, SCEF: req.OriginHost,
	})
}

// forwardAndCharge forwards a request once its charging record is stored, and closes the record with the answer.
func forwardAndCharge[Q diameter.Request](ledger *Ledger, in *transport.Incoming[Q], timeout time.Duration, r Record) {
	ledger.Open(r, timeout, func(err error) {
		if err != nil {
			in.Settle(err)
			return
		}
		in.Forward(func(ans diameter.Answer) { ledger.Close(r, diameter.Err(ans)) }, transport.Within(timeout))
	})
}
