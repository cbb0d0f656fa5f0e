package monitoring

import (
	"strings"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/home"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// scefOf returns the destination of an event's immediate reports. T6a's grammar has
// no SCEF-Realm, so another vendor's serving node gives only the SCEF's host.
func (w *iwkscef) scefOf(e *iwkEvent) device.Node {
	scef := e.Config.SCEF
	if scef.Realm == "" && w.config.SCEFRealm != nil {
		scef.Realm = w.config.SCEFRealm(scef.Host, e.IMSI)
	}
	if scef.Realm == "" {
		scef.Realm = w.likelyRealm(e)
	}
	return scef
}

// likelyRealm works out the realm of an event's SCEF, from the surest sign that there is.
func (w *iwkscef) likelyRealm(e *iwkEvent) diameter.Identity {
	host := e.Config.SCEF.Host.Canonical()
	for _, peer := range w.node.Peers() {
		if peer.Host.Equal(host) && peer.Realm != "" {
			return peer.Realm
		}
	}
	// An operator's hosts are named within the realm of TS 23.003 19.2.
	if i := strings.LastIndex(string(host), ".epc.mnc"); i >= 0 && strings.HasSuffix(string(host), ".3gppnetwork.org") {
		return host[i+1:]
	}
	if e.IMSI.Valid() {
		return home.Realm(e.IMSI)
	}
	_, domain, _ := strings.Cut(string(host), ".")
	return diameter.Identity(domain)
}
