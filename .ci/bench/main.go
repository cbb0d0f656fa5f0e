// Command bench measures troupe beside other Diameter stacks, and prints the
// figures of docs/performance.md as Markdown. It runs on Linux, from within the
// repository, and builds what it needs:
//
//	go run -C .ci ./bench [table|growth|sweep|soak|peers] [flags]
//
// All traffic is on loopback. A peer that is not installed is left out, and the output says so.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A command is one kind of measurement.
type command struct {
	name, help string
	parts      []string
	rounds     int
	span       time.Duration
	measure    func(*bench) (findings, error)
}

// findings are the results of a command, which may be partial if it failed. They also encode as JSON.
type findings interface{ markdown(*page) }

var commands = []command{
	{"table", "troupe beside its peers, against its targets", []string{"air", "fixed", "relay", "odr", "heap", "lab"}, 5, 2 * time.Second, table},
	{"growth", "cost and memory by devices, connections and cores, and a mass wake-up", []string{"devices", "connections", "cores"}, 3, 2 * time.Second, growth},
	{"sweep", "latency against a fixed offered load, with a plot", nil, 3, 2 * time.Second, sweep},
	{"soak", "mixed traffic against the executables; fails on any error or growth", nil, 1, 20 * time.Minute, soak},
	{"peers", "the peers under other settings, to check that they are compared at their best", []string{"air", "fixed", "relay", "odr"}, 3, 2 * time.Second, peers},
}

type options struct {
	parts              []string
	rounds             int
	span, wake         time.Duration
	subscribers, fleet int
	labDevices         int
	alone              bool
	gogc               string
	profile, json, svg string
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], "", os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run runs one command. It builds into the folder executables or, if that is empty, into the user's cache.
func run(ctx context.Context, args []string, executables string, stdout, stderr io.Writer) error {
	c, o, err := parse(args, stderr)
	if err != nil {
		return err
	}
	if runtime.GOOS != "linux" {
		return errors.New("it needs Linux, whose /proc says what a server has used")
	}
	b, err := newBench(ctx, o, executables, stderr)
	if err != nil {
		return err
	}
	defer b.close()
	found, err := c.measure(b)

	var p page
	p.line("%s.\n", machine())
	found.markdown(&p)
	for _, note := range b.notes {
		p.line("- %s", note)
	}
	_, writeErr := io.WriteString(stdout, p.String())
	if o.json != "" {
		writeErr = errors.Join(writeErr, writeJSON(o.json, found, b.notes))
	}
	return errors.Join(err, writeErr)
}

func writeJSON(path string, found findings, notes []string) error {
	text, err := json.MarshalIndent(struct {
		Machine  string
		Findings findings
		Notes    []string
	}{machine(), found, notes}, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

func parse(args []string, stderr io.Writer) (c command, o options, err error) {
	c = commands[0]
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		i := slices.IndexFunc(commands, func(c command) bool { return c.name == args[0] })
		if i < 0 {
			return c, o, fmt.Errorf("%q is not a command; -h lists them", args[0])
		}
		c, args = commands[i], args[1:]
	}
	set := flag.NewFlagSet(c.name, flag.ContinueOnError)
	set.SetOutput(stderr)
	set.Usage = func() { usage(set) }
	parts := set.String("rows", strings.Join(c.parts, ","), "a comma-separated list of the `parts` to measure")
	set.IntVar(&o.rounds, "rounds", c.rounds, "how many times each figure is measured")
	set.DurationVar(&o.span, "for", c.span, "the length of one round")
	set.IntVar(&o.subscribers, "subscribers", 100_000, "how many subscribers the requests are spread over; a soak uses a tenth of them")
	set.IntVar(&o.fleet, "fleet", 1_000_000, "the number of devices in the heap row of table, and in the largest fleet of growth")
	set.DurationVar(&o.wake, "wake", time.Minute, "the time within which the whole fleet wakes, in growth")
	set.IntVar(&o.labDevices, "lab", 1000, "the number of devices in the lab row of table")
	set.BoolVar(&o.alone, "alone", false, "leave the peers out")
	set.StringVar(&o.gogc, "gogc", bestGOGC, "GOGC for the Go servers on both sides of a comparison; empty for Go's default")
	set.StringVar(&o.profile, "profile", "", "write CPU and memory profiles of troupe's servers to this `folder`, from rounds that are not counted")
	set.StringVar(&o.json, "json", "", "also write the findings, with every round, to this `file`")
	set.StringVar(&o.svg, "svg", "latency.svg", "the `file` for the plot of a sweep")
	if err := set.Parse(args); err != nil {
		return c, o, err
	}
	o.parts = strings.FieldsFunc(*parts, func(r rune) bool { return r == ',' })
	switch unknown := slices.IndexFunc(o.parts, func(part string) bool { return !slices.Contains(c.parts, part) }); {
	case set.NArg() > 0:
		return c, o, fmt.Errorf("%q is not a flag; the command comes first", set.Arg(0))
	case unknown >= 0:
		return c, o, fmt.Errorf("-rows: %s has no %q, only %q", c.name, o.parts[unknown], c.parts)
	case o.rounds < 1 || o.span <= 0 || o.wake <= 0 || o.labDevices < 1:
		return c, o, errors.New("-rounds, -for, -wake and -lab must be more than zero")
	case o.subscribers < 1000 || o.fleet < 100:
		return c, o, errors.New("-subscribers must be at least 1000, and -fleet at least 100")
	}
	return c, o, nil
}

func usage(set *flag.FlagSet) {
	var p page
	p.line("Usage: bench [command] [flags]\n\nCommands, of which the first is the default:")
	for _, c := range commands {
		p.line("  %-8s%s", c.name, c.help)
	}
	p.line("\nFlags, with the defaults of %s:", set.Name())
	_, _ = io.WriteString(set.Output(), p.String())
	set.PrintDefaults()
}
