//go:build !linux

package sctp

import (
	"context"
	"net"
)

func listen(*Addr) (net.Listener, error) { return nil, ErrUnsupported }

func dial(context.Context, *Addr, *Addr) (net.Conn, error) { return nil, ErrUnsupported }
