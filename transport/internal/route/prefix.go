package route

import (
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// This file has what an entry may ask for besides a next hop for a realm: an IMSI prefix, and a new realm.

// matches reports whether the entry is for a request's realm and application.
func (e *Entry) matches(d Destination) bool {
	return (e.Realm == "" || e.Realm == d.Realm) && (e.Application == 0 || e.Application == d.App)
}

// HasIMSIPrefixes reports whether any entry has an IMSI prefix.
func (t *Table[L]) HasIMSIPrefixes() bool { return t.longestPrefix > 0 }

// IMSIPrefix returns the longest prefix of imsi among the entries that match d, or "".
//
// It returns "" too if the request comes from a peer of those entries, as cameFrom tells.
// Such a request is on its way from the subscriber's HSS, and must not go to that one's standby.
func (t *Table[L]) IMSIPrefix(d Destination, imsi string, cameFrom func(peer diameter.Identity) bool) string {
	for n := min(len(imsi), t.longestPrefix); n > 0; n-- {
		prefix := ""
		for _, e := range t.byPrefix[imsi[:n]] {
			if !e.matches(d) {
				continue
			}
			if cameFrom(e.Peer) {
				return ""
			}
			prefix = e.IMSIPrefix
		}
		if prefix != "" {
			return prefix
		}
	}
	return ""
}

// Rewrites reports whether any entry rewrites the realm.
func (t *Table[L]) Rewrites() bool { return t.rewrites }

// NewRealm returns the Destination-Realm that a request must have when it goes to a peer, or ""
// if it keeps its own. The most specific entry that matches the request and names the peer decides.
func (t *Table[L]) NewRealm(d Destination, peer diameter.Identity) diameter.Identity {
	if !t.rewrites {
		return ""
	}
	for _, prefix := range [...]string{d.IMSIPrefix, ""} {
		entries := t.byPrefix[prefix]
		for _, realm := range [...]diameter.Identity{d.Realm, ""} {
			i := slices.IndexFunc(entries, func(e Entry) bool { return e.Peer == peer && e.Realm == realm && e.matches(d) })
			if i >= 0 {
				return entries[i].RewriteRealm
			}
		}
	}
	return ""
}
