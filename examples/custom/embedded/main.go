// Command embedded is a program with its own HTTP server, logger and metrics
// registry, which has an SCEF and an MTC-IWF inside it. It dials the stock hss and
// smssc on their default ports. With those and an mme running, this wakes a meter:
//
//	curl -X POST localhost:8090/meters/meter1@example.org/wake
package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
)

const realm = "epc.mnc001.mcc001.3gppnetwork.org"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	p := newPlatform(slog.New(slog.NewJSONHandler(os.Stderr, nil)))
	listener, err := net.Listen("tcp", "127.0.0.1:8090")
	if err == nil {
		err = p.run(ctx, listener,
			transport.Peer{Host: "hss." + realm, URL: "tcp://127.0.0.1:3868"},
			transport.Peer{Host: "smssc." + realm, URL: "tcp://127.0.0.1:3874"})
	}
	stop()
	if err != nil {
		p.log.Error("the platform has failed", "error", err)
		os.Exit(1)
	}
}

// run serves until ctx ends.
func (p *platform) run(ctx context.Context, listener net.Listener, peers ...transport.Peer) error {
	config := nf.Config{Diameter: transport.Config{Host: "platform." + realm, Peers: peers}}
	p.configure(&config)
	node := nf.New(config)
	if err := p.wire(node); err != nil {
		return err
	}
	if err := node.Start(ctx); err != nil {
		return err
	}

	server := &http.Server{Handler: p.mux, ReadHeaderTimeout: 10 * time.Second}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}

	// The server stops first, since a request under way may still need the node.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	return errors.Join(err, server.Shutdown(ctx), node.Stop(ctx))
}
