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
//	5012 with an overload report         yes      it is how an overloaded host sheds (RFC 7683 8)
//	any other 5012                       twice    it is permanent, but nodes also use it when one write fails
//	any other 5xxx, experimental or not  no       permanent by definition (RFC 6733 7.1.5)
//	no answer, or not sent               yes
//
// [State.Final] counts the 5012s, and the seven days after which any request is given up.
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

// Refused reports whether err is a 5012 that overload does not explain. It is
// the failure that [State.Final] allows only three times in a row.
func Refused(err error) bool {
	if failed, ok := errors.AsType[*diameter.AnswerError](err); ok {
		if report := failed.Answer.Answer().OCOLR; report != nil && report.ReductionPercentage.Value > 0 {
			return false
		}
	}
	return errors.Is(err, diameter.ErrUnableToComply)
}

// Unreachable reports whether err says that a request's destination could not be
// reached, so that another might be tried.
func Unreachable(err error) bool {
	return errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrTimeout) ||
		errors.Is(err, transport.ErrLinkLost) || errors.Is(err, diameter.ErrUnableToDeliver) || errors.Is(err, diameter.ErrRealmNotServed)
}

// Unsent reports whether a request that ended in err is known not to have left
// the node. After any other failure without an answer, it may have been served.
func Unsent(err error) bool {
	return errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrOverload) || errors.Is(err, actor.ErrBusy)
}
