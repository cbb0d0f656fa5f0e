// Lab runs a whole IoT core and a fleet of sleeping meters in one process. It
// plays a month of their life in virtual time, and prints what happened. With
// -serve it runs in real time, for trying the T8 API.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/troupe-nf/troupe/examples/internal/version"
	"github.com/troupe-nf/troupe/nf/nftest"
)

const usage = `lab runs a whole IoT core and a fleet of sleeping meters in one process. With no
flags it plays a month of their life in virtual time, and prints what happened.

Usage: lab [flags]

    lab -subscribers sims.csv -pcap month.pcap   your own SIMs, for Wireshark
    lab -faults -html month.html                 break the core, and browse the run
    lab -serve                                   try the T8 API with curl

Flags:
`

type flags struct {
	text               string // to print in place of running
	subscribers, cards string
	devices            int
	span               time.Duration
	seed               uint64
	faults, serve      bool
	http               string
	pcap, html         string
}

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
	f, err := parse(args)
	if err != nil {
		return err
	}
	if f.text != "" {
		_, err := io.WriteString(stdout, f.text)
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

func parse(args []string) (f flags, err error) {
	set := flag.NewFlagSet("lab", flag.ContinueOnError)
	var help strings.Builder
	set.SetOutput(&help)
	set.Usage = set.PrintDefaults
	set.StringVar(&f.subscribers, "subscribers", "", "take the fleet from this SIM `file`")
	set.StringVar(&f.cards, "cards", "", "give the devices the SIMs in this `file`, whatever the HSS holds")
	set.IntVar(&f.devices, "devices", 100, "make up a fleet of this `many` devices")
	set.DurationVar(&f.span, "for", 30*24*time.Hour, "virtual `time` to play")
	set.Uint64Var(&f.seed, "seed", 1, "the `number` that decides the run")
	set.StringVar(&f.pcap, "pcap", "", "write all Diameter traffic to this `file`, for Wireshark")
	set.StringVar(&f.html, "html", "", "write a sequence diagram to this `file`, for a browser")
	set.BoolVar(&f.faults, "faults", false, "inject faults chosen by the seed, and exit 1 if an invariant breaks")
	set.BoolVar(&f.serve, "serve", false, "run the core in real time, with T8 on -http, until interrupted")
	set.StringVar(&f.http, "http", "127.0.0.1:8080", "the loopback `address` of -serve")
	showVersion := set.Bool("version", false, "print the version, and exit")
	switch err := set.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		return flags{text: usage + help.String()}, nil
	case err != nil:
		return f, fmt.Errorf("%w; -h lists the flags", err)
	case *showVersion:
		return flags{text: version.Line("lab")}, nil
	}
	given := map[string]bool{}
	set.Visit(func(f *flag.Flag) { given[f.Name] = true })
	if f.serve && !given["devices"] {
		f.devices = 3
	}
	switch {
	case set.NArg() > 0:
		return f, fmt.Errorf("unexpected argument %q: a SIM file goes after -subscribers", set.Arg(0))
	case given["subscribers"] && given["devices"]:
		return f, errors.New("give -subscribers or -devices, not both")
	case given["http"] && !f.serve:
		return f, errors.New("-http goes with -serve")
	case f.serve && (given["for"] || given["seed"] || f.faults):
		return f, errors.New("-serve runs in real time: it takes no -for, -seed or -faults")
	case f.devices < 1:
		return f, errors.New("-devices must be at least 1")
	case f.span <= 0:
		return f, errors.New("-for must be more than zero")
	}
	return f, nil
}

// openOutputs creates the files that the flags name. closeAll is due even after an error.
func (f flags) openOutputs() (options []nftest.Option, closeAll func() error, err error) {
	var files []*os.File
	open := func(path string, option func(io.Writer) nftest.Option) {
		if path == "" || err != nil {
			return
		}
		// A capture has session keys in it, and a diagram the subscribers' data.
		var file *os.File
		if file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err == nil {
			files, options = append(files, file), append(options, option(file))
		}
	}
	open(f.pcap, nftest.WithCapture)
	open(f.html, nftest.WithHTML)
	return options, func() (err error) {
		for _, file := range files {
			err = errors.Join(err, file.Close())
		}
		return err
	}, err
}
