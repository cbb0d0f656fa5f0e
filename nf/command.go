package nf

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"text/tabwriter"

	"github.com/troupe-nf/troupe/nf/internal/settings"
)

// command is the part of a command line that has no place in a file.
type command struct {
	check   bool
	restore string
	text    string // to print in place of running
}

// parse fills the settings from their defaults, then the file, then the flags.
func (p *process) parse(args []string) error {
	p.shared = defaultSettings()
	structs := []any{&p.shared}
	if p.Settings != nil {
		structs = []any{p.Settings, &p.shared}
	}
	set := settings.NewSet[Secret](structs...)

	line := flag.NewFlagSet(p.Name, flag.ContinueOnError)
	line.SetOutput(io.Discard)
	file, version := line.String("config", "", ""), line.Bool("version", false, "")
	line.BoolVar(&p.command.check, "check", false, "")
	line.StringVar(&p.command.restore, "restore", "", "")
	applyFlags := set.Flags(line)

	switch err := line.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		p.command.text = p.usage(set)
		return nil
	case err != nil:
		return fmt.Errorf("%w; -h lists the flags", err)
	case line.NArg() > 0:
		return fmt.Errorf("%q is not a flag; -h lists them", line.Arg(0))
	case *version:
		p.command.text = p.version()
		return nil
	}
	if *file != "" {
		if err := readSettings(set, *file); err != nil {
			return err
		}
	}
	return applyFlags()
}

func readSettings(set *settings.Set, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("-config: %w", err)
	}
	return errors.Join(set.Read(path, file), file.Close())
}

func (p *process) usage(set *settings.Set) string {
	var text strings.Builder
	w, home := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0), homeOf(p.Name)
	say := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format+"\n", args...) }
	say("%s is %s.\n\nUsage: %s [flags]\n", p.Name, p.Summary, p.Name)
	say("With no flags it listens on %s, serves HTTP on %s and keeps its state in memory.", home.diameterURL(), home.httpAddress())
	if len(home.dials) > 0 {
		say("It also looks for these on their default ports: %s.", strings.Join(home.dials, ", "))
	}
	say("\nFlags:")
	set.DescribeFlags(w)
	say("  -config FILE\ta YAML file, in which each flag above is a key (with _ for -); flags win")
	say("  -check \tread the configuration and input files, print what was understood, and exit")
	say("  -restore FILE\tfill the empty state from a backup before starting")
	say("  -version \tprint the version, and exit")
	say("\nKeys that only the file has (a.b is b within a):")
	set.DescribeKeys(w)
	_ = w.Flush() // a Builder does not fail
	return text.String()
}

func (p *process) version() string {
	version := ""
	if build, ok := debug.ReadBuildInfo(); ok {
		version = build.Main.Version
	}
	return fmt.Sprintf("%s %s %s %s/%s\n", p.Name, cmp.Or(version, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
