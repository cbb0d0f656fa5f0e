package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// Loopback reports whether a host, with or without a port, is this machine's
// loopback. No name but localhost counts, since what a name means can change.
func Loopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, _ := netip.ParseAddr(host)
	return ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

// RequireToken lets through only the bearers of one of the tokens, if there are any.
func RequireToken[T ~string](tokens []T, next http.Handler) http.Handler {
	if len(tokens) == 0 {
		return next
	}
	// Digests have one length, so the comparison does not give away a token's.
	var digests [][sha256.Size]byte
	for _, token := range tokens {
		digests = append(digests, sha256.Sum256([]byte(token)))
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		given, matches := sha256.Sum256([]byte(strings.TrimSpace(token))), 0
		for _, digest := range digests {
			matches |= subtle.ConstantTimeCompare(given[:], digest[:])
		}
		if matches == 0 || !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", "Bearer")
			Error(w, http.StatusUnauthorized, errors.New("this needs the header Authorization: Bearer <admin token>"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

// RefuseWebPages guards a server that trusts loopback. A page in a browser on
// the same machine can reach it, from another origin or under a name that is
// made to resolve to 127.0.0.1.
func RefuseWebPages(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if (r.Host != "" && !Loopback(r.Host)) || origins.Check(r) != nil {
			Error(w, http.StatusForbidden, errors.New("without admin_tokens, a request must be addressed to loopback and not come from a web page"))
			return
		}
		next.ServeHTTP(w, r)
	})
}
