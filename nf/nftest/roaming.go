package nftest

import (
	"context"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A VisitedNetwork is another operator's network, PLMN 999-99, in which the core's devices
// can roam. Its nodes are named "iwkscef", "vmme1" and "vmme2".
type VisitedNetwork struct {
	PLMN    tgpp.PLMN
	IWKSCEF *iwkscef.IWKSCEF
	MMEs    [2]*mme.MME
	// Areas are the MMEs' radio areas, to which a device can move.
	Areas [2]*ue.Area

	mu      sync.Mutex
	charges []roaming.Record
	seen    map[string]bool // the IDs of charges
}

// WithRoaming adds a [VisitedNetwork]. The options are for its IWK-SCEF.
func WithRoaming(options ...iwkscef.Option) Option {
	plmn := tgpp.MustPLMN("999-99")
	return func(s *settings) {
		s.nodes = append(s.nodes, blueprint{name: "iwkscef", plmn: plmn, peers: []string{"scef"}, wire: func(c *Core, node *nf.Node) error {
			v := c.visitedNetwork(plmn)
			v.IWKSCEF = iwkscef.Add(node, append([]iwkscef.Option{iwkscef.WithCharging(v.onChargingRecords)}, options...)...)
			return nil
		}})
		for i, name := range []string{"vmme1", "vmme2"} {
			s.nodes = append(s.nodes, blueprint{name: name, plmn: plmn, peers: []string{"hss", "iwkscef", "smssc"}, wire: func(c *Core, node *nf.Node) error {
				v := c.visitedNetwork(plmn)
				v.Areas[i] = c.Area(name)
				v.MMEs[i] = mme.Add(node, v.Areas[i], mme.WithHome("", c.settings.plmn.Realm()), mme.WithIWKSCEF(c.Host("iwkscef")))
				return nil
			}})
		}
	}
}

// visitedNetwork returns c.Visited, which the first of its nodes to start creates.
func (c *Core) visitedNetwork(plmn tgpp.PLMN) *VisitedNetwork {
	if c.Visited == nil {
		c.Visited = &VisitedNetwork{PLMN: plmn, seen: map[string]bool{}}
	}
	return c.Visited
}

// onChargingRecords keeps the records. Like a billing system, it drops one whose ID it has seen.
func (v *VisitedNetwork) onChargingRecords(_ context.Context, records []roaming.Record) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, r := range records {
		if !v.seen[r.ID] {
			v.seen[r.ID] = true
			v.charges = append(v.charges, r)
		}
	}
	return nil
}

// Charges returns the IWK-SCEF's charging records of these kinds, or of all, oldest first.
func (v *VisitedNetwork) Charges(kinds ...roaming.Kind) []roaming.Record {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(v.charges), func(r roaming.Record) bool { return len(kinds) > 0 && !slices.Contains(kinds, r.Kind) })
}
