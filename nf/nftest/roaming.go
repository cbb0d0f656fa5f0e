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

// A VisitedNetwork is another operator's, 999-99, in which the core's devices
// can roam. Its nodes are named "iwkscef", "vmme1" and "vmme2".
type VisitedNetwork struct {
	PLMN    tgpp.PLMN
	IWKSCEF *iwkscef.IWKSCEF
	MMEs    [2]*mme.MME
	// Areas are those of the MMEs, for a device to move to.
	Areas [2]*ue.Area

	mu      sync.Mutex
	charges []roaming.Record
	charged map[string]bool
}

// WithRoaming adds a [VisitedNetwork]. The options are for its IWK-SCEF.
func WithRoaming(options ...iwkscef.Option) Option {
	plmn := tgpp.MustPLMN("999-99")
	return func(s *settings) {
		s.nodes = append(s.nodes, blueprint{name: "iwkscef", plmn: plmn, peers: []string{"scef"}, wire: func(c *Core, node *nf.Node) error {
			v := c.visited(plmn)
			v.IWKSCEF = iwkscef.Add(node, append([]iwkscef.Option{iwkscef.WithCharging(v.take)}, options...)...)
			return nil
		}})
		for i, name := range []string{"vmme1", "vmme2"} {
			s.nodes = append(s.nodes, blueprint{name: name, plmn: plmn, peers: []string{"hss", "iwkscef", "smssc"}, wire: func(c *Core, node *nf.Node) error {
				v := c.visited(plmn)
				v.Areas[i] = c.Area(name)
				v.MMEs[i] = mme.Add(node, v.Areas[i], mme.WithHome("", c.settings.plmn.Realm()), mme.WithIWKSCEF(c.Host("iwkscef")))
				return nil
			}})
		}
	}
}

func (c *Core) visited(plmn tgpp.PLMN) *VisitedNetwork {
	if c.Visited == nil {
		c.Visited = &VisitedNetwork{PLMN: plmn, charged: map[string]bool{}}
	}
	return c.Visited
}

// take knows a record that is written twice by its id, as a billing system would.
func (v *VisitedNetwork) take(_ context.Context, records []roaming.Record) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, r := range records {
		if !v.charged[r.ID] {
			v.charged[r.ID], v.charges = true, append(v.charges, r)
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
