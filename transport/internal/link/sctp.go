package link

import (
	"context"
	"errors"
	"net"
)

var errNoSCTP = errors.New("SCTP is not supported")

func listenSCTP(string) (net.Listener, error) { return nil, errNoSCTP }

func dialSCTP(context.Context, string) (net.Conn, error) { return nil, errNoSCTP }
