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

// Loopback reports whether a host, with or without a port, is a loopback address. The only
// name that counts is localhost, since any other may resolve differently later.
func Loopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, _ := netip.ParseAddr(host)
	return ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

// RequireToken answers 401 unless the request has one of the bearer tokens. With no tokens it
// lets every request through.
func RequireToken[T ~string](tokens []T, next http.Handler) http.Handler {
	if len(tokens) == 0 {
		return next
	}
	// Digests are compared, so that the time taken does not reveal a token's length.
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

// RefuseWebPages protects a server that has no tokens and relies on being on loopback. A web
// page in a browser on the same machine could still reach it, by a cross-origin request or
// through a name that resolves to 127.0.0.1 (DNS rebinding). Both get 403.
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
