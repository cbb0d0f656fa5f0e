// Package canned has what the bench's Go servers share.
package canned

import (
	"fmt"
	"log"
	"net"

	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// AIA returns a new answer whose one vector is all zeros.
func AIA() *s6a.AIA {
	return &s6a.AIA{AuthenticationInfo: &s6a.AuthenticationInfo{EUTRANVector: []s6a.EUTRANVector{
		{RAND: zeros[:16], XRES: zeros[:8], AUTN: zeros[:16], KASME: zeros[:32]},
	}}}
}

var zeros [32]byte

// Listen opens a free loopback port, and tells the bench of it as troupe's executables do.
func Listen() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ready listen=[tcp://%s]\n", listener.Addr())
	return listener
}
