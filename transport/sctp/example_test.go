package sctp_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/transport/sctp"
)

// A node listens on sctp:// URLs by itself. A listener of one's own goes in transport.Config.Listeners.
func ExampleListen() {
	listener, err := sctp.Listen("127.0.0.1,127.0.0.2:0")
	switch {
	case errors.Is(err, sctp.ErrUnsupported):
		fmt.Println("this kernel has no SCTP")
	case err != nil:
		log.Fatal(err)
	default:
		fmt.Println(listener.Addr(), listener.Close())
	}
}
