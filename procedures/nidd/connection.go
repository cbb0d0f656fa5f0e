package nidd

import (
	"encoding/hex"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// The behaviours that a T6a connection has at both ends.
const (
	closed    actor.Behaviour = "closed"    // there is no connection
	open      actor.Behaviour = "open"      // it is established
	releasing actor.Behaviour = "releasing" // this end is sending a release
)

const (
	// defaultWaitTime is the SCEF-Wait-Time that the SCEF gives in a TDR, and that
	// the MME assumes for a TDR without one.
	defaultWaitTime = 9 * time.Second

	// An update whose answer was lost in a restart is sent again after this long.
	resendUpdateAfter = time.Minute
)

type (
	incomingCMR = transport.Incoming[*t6a.CMR]
	incomingODR = transport.Incoming[*t6a.ODR]
	incomingTDR = transport.Incoming[*t6a.TDR]
	cmrOutcome  = transport.Outcome[*t6a.CMA]
)

// TS 29.128 6.4.17 does not fix the octets of Bearer-Identifier. The id of a
// connection's actor is therefore the octets that it was opened with, in hexadecimal.
const (
	maxBearerOctets = 32
	// Requests with a malformed bearer go to the actor with this id, which is never
	// opened. They thus go through the spec's checks in the usual order.
	malformedBearer = "none"
)

// connectionOf returns the address of the connection that a request names.
func connectionOf[S any](kind actor.Kind[S], user tgpp.UserIdentifier, bearer []byte) (actor.Address, error) {
	if user.UserName == "" {
		return actor.Address{}, t6a.ErrUserUnknown
	}
	if len(bearer) == 0 || len(bearer) > maxBearerOctets {
		return kind.Child(string(user.UserName), malformedBearer), nil
	}
	return kind.Child(string(user.UserName), hex.EncodeToString(bearer)), nil
}

// bearerOf returns the Bearer-Identifier of the connection with this id.
func bearerOf(id string) []byte {
	octets, _ := hex.DecodeString(id) // connectionOf encoded it
	return octets
}

func userOf(c *actor.Context) tgpp.UserIdentifier {
	return tgpp.UserIdentifier{UserName: device.IMSI(c)}
}

// peerHasNoConnection reports whether an answer says that the other end does not know the connection.
func peerHasNoConnection(err error) bool {
	return errors.Is(err, t6a.ErrUserUnknown) || errors.Is(err, t6a.ErrInvalidEPSBearer)
}

func isRelease(req *t6a.CMR) bool { return req.ConnectionAction.Value == t6a.ConnectionActionRelease }

// endsRelease takes the outcome of an attempt at a release, and reports whether the
// release is over. Any CMA ends it, whatever the result. A protocol error is not a
// CMA: it says that the request has not been served.
func endsRelease[S any](c *actor.Context, release *retry.Sender[S], conn *S, out cmrOutcome) bool {
	err := out.Err
	if result, answered := errors.AsType[diameter.Result](err); answered && !result.IsProtocolError() {
		err = nil
	}
	return release.Finish(c, conn, out.Request, err)
}

// updateGoesAgain takes the outcome of an update, and reports whether to repeat it.
// Only a refusal ends the attempts, however long the other end is away.
func updateGoesAgain(c *actor.Context, attempts *retry.State, err error) bool {
	refused := attempts.Final(c, err) && retry.Refused(err)
	return retry.Temporary(err) && !refused
}
