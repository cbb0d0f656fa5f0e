package transport

import (
	"unicode/utf8"
	"unsafe"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// A glance is what routing and shedding need of a request, found without
// decoding it. Its names point into the frame, and last no longer than that.
type glance struct {
	origin       diameter.Identity
	host, realm  diameter.Identity // of the destination
	priority     diameter.Priority
	looped       bool // a Route-Record names this node
	hearsReports bool // it has OC-Supported-Features
}

func glanceAt(frame []byte, self diameter.Identity) glance {
	g := glance{priority: diameter.DefaultPriority}
	s := diameter.Scan(frame[diameter.HeaderLen:]) // as the loop's own, it would be copied for each AVP
	for s.Next() {
		if s.Vendor != 0 {
			continue
		}
		switch s.Code {
		case diameter.CodeOriginHost:
			g.origin = view(s.Data)
		case diameter.CodeDestinationHost:
			g.host = view(s.Data)
		case diameter.CodeDestinationRealm:
			g.realm = view(s.Data)
		case diameter.CodeRouteRecord:
			g.looped = g.looped || view(s.Data).Equal(self)
		case diameter.CodeOCSupportedFeatures:
			g.hearsReports = true
		case diameter.CodeDRMP:
			value, ok := s.Uint32()
			g.priority = overload.PriorityOf(diameter.Opt[diameter.Priority]{Value: diameter.Priority(value), Set: ok})
		}
	}
	return g
}

// view returns bytes as a name without copying them.
func view(name []byte) diameter.Identity {
	return diameter.Identity(unsafe.String(unsafe.SliceData(name), len(name)))
}

// echoOf returns what an answer repeats of its request, however broken that is.
// It reads the frame, which no handler can have changed.
func echoOf(frame []byte) (session string, proxies []diameter.ProxyInfo) {
	for s := diameter.Scan(frame[diameter.HeaderLen:]); s.Next(); {
		switch {
		case s.Vendor != 0:
		case s.Code == diameter.CodeProxyInfo:
			salvaged := diameter.Salvage(frame) // which leaves out those that are malformed
			return salvaged.SessionID, salvaged.ProxyInfo
		case s.Code == diameter.CodeSessionID && session == "" && utf8.Valid(s.Data):
			session = string(view(s.Data))
		}
	}
	return session, nil
}

// originOf returns a view of a message's Origin-Host.
func originOf(frame []byte) diameter.Identity {
	a, _ := diameter.Find(frame[diameter.HeaderLen:], diameter.CodeOriginHost, 0)
	return view(a.Data)
}

// passedThrough reports whether a Route-Record of the request names host.
func passedThrough(frame []byte, host diameter.Identity) bool {
	s := diameter.Scan(frame[diameter.HeaderLen:])
	for s.Next() {
		if s.Code == diameter.CodeRouteRecord && s.Vendor == 0 && view(s.Data).Equal(host) {
			return true
		}
	}
	return false
}

// resultIn returns the result of an answer, or zero if it has none.
func resultIn(frame []byte) diameter.Result {
	const codeVendorID, codeExperimentalResultCode = 266, 298
	number := func(avps []byte, code uint32) uint32 {
		a, _ := diameter.Find(avps, code, 0)
		value, _ := a.Uint32()
		return value
	}
	avps := frame[diameter.HeaderLen:]
	if code := number(avps, diameter.CodeResultCode); code != 0 {
		return diameter.Result{Code: code}
	}
	group, _ := diameter.Find(avps, diameter.CodeExperimentalResult, 0)
	return diameter.Result{Vendor: number(group.Data, codeVendorID), Code: number(group.Data, codeExperimentalResultCode)}
}
