package retry

import (
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Temporary reports whether a request that ended in err is worth sending again.
//
//	Outcome                              Retried  Why
//	success                              no
//	transport.ErrBadMessage              no       the message would be as bad next time
//	3001, 3007                           no       the peer lacks the command or the application
//	any other 3xxx                       yes      routes and load change (RFC 6733 7.1.3)
//	4xxx, experimental or not            yes      transient by definition (RFC 6733 7.1.4)
//	5012                                 yes      nodes also use it when overloaded, or when a write fails
//	any other 5xxx, experimental or not  no       permanent by definition (RFC 6733 7.1.5)
//	no answer, or not sent               yes
func Temporary(err error) bool {
	if err == nil || errors.Is(err, transport.ErrBadMessage) {
		return false
	}
	result, answered := errors.AsType[diameter.Result](err)
	switch {
	case !answered, result == diameter.ErrUnableToComply:
		return true
	case result == diameter.ErrCommandUnsupported, result == diameter.ErrApplicationUnsupported:
		return false
	}
	return result.Code < 5000
}

// Unsent reports whether a request that ended in err is known not to have left
// the node. After any other failure without an answer, it may have been served.
func Unsent(err error) bool {
	return errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrOverload) || errors.Is(err, actor.ErrBusy)
}
