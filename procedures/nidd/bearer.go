package nidd

import (
	"encoding/hex"
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// The behaviours of a T6a connection that both ends have.
const (
	closed actor.Behaviour = "closed"
	open   actor.Behaviour = "open"
)

type (
	incomingCMR = transport.Incoming[*t6a.CMR]
	incomingODR = transport.Incoming[*t6a.ODR]
	incomingTDR = transport.Incoming[*t6a.TDR]
)

// The spec does not fix the octets of Bearer-Identifier, so a connection's id is
// whichever it was opened with, in hexadecimal.
const (
	maxBearerOctets = 8
	// noBearer is the id of a connection that is never opened. It refuses a
	// malformed bearer only after the checks that come first.
	noBearer = "none"
)

// connectionOf returns the address of the connection that a request names.
func connectionOf[S any](kind actor.Kind[S], user tgpp.UserIdentifier, bearer []byte) (actor.Address, error) {
	if user.UserName == "" {
		return actor.Address{}, t6a.ErrUserUnknown
	}
	if len(bearer) == 0 || len(bearer) > maxBearerOctets {
		return kind.Child(string(user.UserName), noBearer), nil
	}
	return kind.Child(string(user.UserName), hex.EncodeToString(bearer)), nil
}

// bearerOf returns the Bearer-Identifier of the connection with this id.
func bearerOf(id string) []byte {
	octets, _ := hex.DecodeString(id) // connectionOf made it
	return octets
}

func userOf(c *actor.Context) tgpp.UserIdentifier {
	return tgpp.UserIdentifier{UserName: device.IMSI(c)}
}

func peerHasNoConnection(err error) bool {
	return errors.Is(err, t6a.ErrUserUnknown) || errors.Is(err, t6a.ErrInvalidEPSBearer)
}
