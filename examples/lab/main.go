// Lab runs a whole IoT core and a fleet of sleeping meters in one process. It
// simulates a month of their life in virtual time, and prints what happened. With
// -serve it runs in real time, for trying the T8 API.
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
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	f, err := parseFlags(args)
	if err != nil {
		return err
	}
	if f.printOnly != "" {
		_, err := io.WriteString(stdout, f.printOnly)
		return err
	}
	fleet, err := loadFleet(f)
	if err != nil {
		return err
	}
	if f.serve {
		return serve(ctx, f, fleet, stdout)
	}
	m, err := play(ctx, f, fleet, stderr)
	if m != nil {
		_, printErr := io.WriteString(stdout, m.summary())
		err = errors.Join(err, printErr)
	}
	return err
}
