package nf

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/troupe-nf/troupe/nf/internal/capture"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// A Program is a network function as an executable, with the flags, keys, routes
// and signals that docs/running.md describes.
type Program struct {
	// Name is the command's, and the first label of its default host.
	Name string
	// Summary completes the sentence "Name is …".
	Summary string
	// Settings, if the program has any of its own, points to a struct that holds
	// their defaults, and is filled before Wire is called. Each field is a key of
	// the configuration file:
	//
	//	List string        `yaml:"list" flag:"FILE" help:"the stolen devices"`
	//	Hold time.Duration `yaml:"hold" help:"how long an answer is kept"`
	//
	// A flag tag, which names the argument, makes a top-level key a flag too, with
	// - for _. A field may be a string, number, bool, duration, [Secret] or
	// encoding.TextUnmarshaler, or a struct, slice or map of those. The keys of an
	// embedded struct count as the outer one's.
	Settings any
	// Wire adds the function to a node. Under -check that node never starts, so
	// whatever changes anything belongs in [Node.OnStart].
	Wire func(*Node) error
	// Relay makes the node an agent that forwards whatever is not for it.
	Relay bool
}

// An Engine is a heavy dependency that a main hands to its [Program], so that
// only those who use it compile it.
type Engine func(*process)

// process is one run of a Program.
type process struct {
	Program
	shared    sharedSettings
	command   command
	openData  func(dir string) (dataStore, error)
	openStore func(context.Context) (database, error)
	newMember func(clusterConfig) (Cluster, error)
	stdout    io.Writer
	log       *slog.Logger
}

// Main runs the program on the command line until SIGTERM or an interrupt, and
// exits. A second signal ends it at once.
func (p Program) Main(engines ...Engine) {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	context.AfterFunc(ctx, stop)
	run := &process{Program: p, stdout: os.Stdout}
	for _, engine := range engines {
		engine(run)
	}
	if err := run.parse(os.Args[1:]); err != nil {
		p.exit(2, err)
	}
	run.log = run.shared.Log.logger(os.Stderr)
	slog.SetDefault(run.log)
	p.exit(1, run.do(ctx))
}

func (p Program) exit(status int, err error) {
	if err == nil {
		os.Exit(0)
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(os.Stderr, "%s: %s\n", p.Name, line)
	}
	os.Exit(status)
}

func (p *process) do(ctx context.Context) error {
	if p.command.text != "" {
		_, err := io.WriteString(p.stdout, p.command.text)
		return err
	}
	config, err := p.config()
	if err != nil {
		return err
	}
	if p.command.check {
		return p.check(config)
	}
	err = p.serve(ctx, config)
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil // told to stop while it was starting
	}
	return err
}

// check opens no socket and writes no file. Only records go to standard output.
func (p *process) check(config Config) error {
	node, err := p.wire(config)
	if err != nil {
		return err
	}
	out, records := bufio.NewWriter(p.stdout), 0
	show := func(record fmt.Stringer) {
		records++
		_, _ = fmt.Fprintln(out, record) // Flush returns it
	}
	for _, step := range node.onCheck {
		if err := step(show); err != nil {
			return err
		}
	}
	p.log.Info("the configuration is good", "host", node.Host(), "realm", node.Realm(), "plmn", node.PLMN(),
		"listen", config.Diameter.Listen, "peers", p.shared.Peer, "allow", config.Diameter.Allow,
		"http", config.HTTP.Address, "data", p.shared.Data, "records", records)
	return out.Flush()
}

func (p *process) wire(config Config) (*Node, error) {
	node := New(config)
	if node.err != nil || p.Wire == nil {
		return node, node.err
	}
	return node, p.Wire(node)
}

func (p *process) serve(ctx context.Context, config Config) (err error) {
	state, err := p.openState(ctx, &config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, state.Close()) }()

	// The capture is made only once all else is in order, since that empties the file.
	var file *capture.File
	if p.shared.Pcap != "" {
		config.Diameter.TapReceived = true
		config.Diameter.Tap = func(at time.Time, from, to diameter.Identity, frame []byte) { file.Tap(at, from, to, frame) }
	}
	p.avoidTakenPort(&config.HTTP)
	node, err := p.wire(config)
	if err != nil {
		return err
	}
	node.OnStart(state.keepID)
	if p.shared.Pcap != "" {
		if file, err = capture.Create(p.shared.Pcap, p.log); err != nil {
			return fmt.Errorf("-pcap: %w", err)
		}
		node.OnStop(func(context.Context) error { return file.Close() })
	}
	return node.Run(ctx)
}
