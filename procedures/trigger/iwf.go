package trigger

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// MTCIWFConfig sets up an MTC-IWF. The zero value serves every SCS without limit.
type MTCIWFConfig struct {
	// SCSs, if there are any, are the only ones served.
	SCSs []SCS
	// HSS and SMSSC are the Destination-Hosts of S6m and T4 requests. By
	// default they go to any such node of the realm.
	HSS, SMSSC diameter.Identity
	// MaxPayload is in octets, and MaxValidity is the longest that a trigger
	// may wait. The defaults are 4,096 and 63 weeks.
	MaxPayload  int
	MaxValidity time.Duration
}

// An SCS is a server that may send triggers, such as an SCEF.
type SCS struct {
	// Identity is its SCS-Identity, which the device sees as the sender.
	Identity tgpp.MSISDN
	// Hosts, if there are any, are the only Origin-Hosts that may use the identity.
	Hosts []diameter.Identity
	// Quota is how many triggers it may send in a day of UTC, and Rate how many
	// in a minute. Zero is no limit. A recall counts towards neither.
	Quota, Rate int
}

// iwf is an MTC-IWF. Each DAR is served by an action, which ends with the DAA.
// Each trigger also has a record, which lasts until the SCS has its report.
type iwf struct {
	MTCIWFConfig
	node     *transport.Node
	scss     map[tgpp.MSISDN]SCS
	actions  actor.Kind[action]
	accounts actor.Kind[account]
	records  actor.Kind[record]
	toSCS    *retry.Sender[record]

	// lastAction numbers the actions, to give each a key.
	lastAction atomic.Uint64
	// plainCentre means that the SMS-SC which answered last can neither recall nor replace (TS 29.337 6.3.5).
	plainCentre atomic.Bool
}

// AddMTCIWF has a node take triggers on Tsp, ask the HSS on S6m, and pass them on by T4.
func AddMTCIWF(node *transport.Node, config MTCIWFConfig) {
	config.MaxPayload = min(cmp.Or(config.MaxPayload, 4096), sms.MaxPayload)
	// 63 weeks is the longest validity of any short message (TS 23.040 9.2.3.12.1).
	config.MaxValidity = cmp.Or(config.MaxValidity, 63*7*24*time.Hour)
	w := &iwf{MTCIWFConfig: config, node: node, scss: map[tgpp.MSISDN]SCS{}}
	for _, scs := range config.SCSs {
		w.scss[scs.Identity] = scs
	}
	w.defineAction()
	w.defineAccount()
	w.defineRecord()

	node.Support(tsp.Application, tsp.FeatureDeviceTriggerRecallReplace)
	node.Support(t4.Application, t4.FeatureDeviceTriggerRecallReplace)
	node.Support(s6m.Application)
	transport.Route(node, w.routeDAR)
	transport.Dispatch(node, w.routeDRR)
}
