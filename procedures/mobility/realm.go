package mobility

import (
	"strings"

	"github.com/troupe-nf/troupe/procedures/internal/home"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Home is the realm of the HSS for the IMSIs that begin with Prefix.
type Home struct {
	Prefix string
	Realm  diameter.Identity
}

// homeRealm returns the realm of the longest prefix that matches, or else that of TS 23.003 19.2.
func homeRealm(homes []Home, imsi tgpp.IMSI) diameter.Identity {
	var best *Home
	for i, h := range homes {
		if strings.HasPrefix(string(imsi), h.Prefix) && (best == nil || len(h.Prefix) > len(best.Prefix)) {
			best = &homes[i]
		}
	}
	if best != nil {
		return best.Realm
	}
	return home.Realm(imsi)
}
