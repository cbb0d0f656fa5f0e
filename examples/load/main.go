// Command load sends Diameter requests to any vendor's HSS, SCEF, SMS-SC or EIR,
// checks the answers, and reports the rate and latency of the right ones.
// docs/load.md describes it.
//
// It writes requests from templates and does not use a transport.Node, so that it needs far
// less CPU than the server that it measures.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends it at once
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute returns the exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	status := 2
	o, err := parse(args)
	if err == nil {
		status, err = 1, o.do(ctx, stdout, stderr)
	}
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, "load:", err)
	return status
}

func (o options) do(ctx context.Context, stdout, stderr io.Writer) error {
	if o.text != "" {
		_, err := io.WriteString(stdout, o.text)
		return err
	}
	if o.workload == nil {
		return writeSubscribers(stdout, o.plmn, o.devices)
	}
	devices, err := o.fleet()
	if err != nil {
		return err
	}
	if o.workload == odr && !o.opened {
		if err := o.openConnections(ctx, devices, stderr); err != nil {
			return err
		}
	}
	r, err := measure(ctx, o, devices, stderr)
	if r == nil {
		return err
	}
	return errors.Join(r.write(stdout, o.json), err, r.failure())
}

// openConnections sends a CMR for each device, since an ODR needs a T6a connection.
func (o options) openConnections(ctx context.Context, devices *fleet, stderr io.Writer) error {
	o.workload, o.once, o.rate = cmr, true, 0
	r, err := measure(ctx, o, devices, stderr)
	if err == nil && r.failure() != nil {
		err = errors.Join(r.failure(), r.write(stderr, false))
	}
	if err = errors.Join(err, ctx.Err()); err != nil {
		return fmt.Errorf("opening the T6a connections: %w", err)
	}
	return nil
}
