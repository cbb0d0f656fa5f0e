// Diamgen generates typed Diameter messages from dictionaries in go-diameter's
// XML format. Put this line beside the dictionary and run go generate:
//
//	//go:generate go run github.com/troupe-nf/troupe/transport/diamgen fleet.xml
//
// docs/messages.md describes the output, and the hints that a dictionary may give.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/token"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
)

const usage = `Usage: diamgen [flags] dictionary.xml...

Diamgen writes the Go types and codecs of one Diameter application, from
dictionaries in go-diameter's XML format. They may use the AVPs of the base
protocol and the shared ones of 3GPP without defining them.

In a Go file beside the dictionary:

	//go:generate go run github.com/troupe-nf/troupe/transport/diamgen fleet.xml

Flags:
`

var errUsage = errors.New("wrong usage")

func main() {
	switch err := run(os.Args[1:], os.Stdout, os.Stderr); {
	case err == nil, errors.Is(err, flag.ErrHelp):
	case errors.Is(err, errUsage):
		os.Exit(2)
	default:
		fmt.Fprintln(os.Stderr, "diamgen:", err)
		os.Exit(1)
	}
}

func run(args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("diamgen", flag.ContinueOnError)
	flags.SetOutput(stderr)
	var (
		app     = flags.String("app", "", "`name` or id of the application, if the dictionaries have several")
		out     = flags.String("o", "", "output `file`, or - for standard output (default PACKAGE_gen.go)")
		pkg     = flags.String("package", os.Getenv("GOPACKAGE"), "`name` of the generated package (default: the package in which go generate runs, or else the output's folder)")
		version = flags.Bool("version", false, "print the version")
	)
	flags.Usage = func() {}
	help := func(to io.Writer) {
		_, _ = io.WriteString(to, usage)
		flags.SetOutput(to)
		flags.PrintDefaults()
	}
	switch err := flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		help(stdout)
		return err
	case err == nil && *version:
		_, err := fmt.Fprintln(stdout, "diamgen", moduleVersion(), runtime.Version(), runtime.GOOS+"/"+runtime.GOARCH)
		return err
	case err != nil, flags.NArg() == 0:
		help(stderr)
		return errUsage
	}
	name, err := packageName(*pkg, *out)
	if err != nil {
		return err
	}
	source, err := generate(name, *app, flags.Args())
	if err != nil {
		return err
	}
	switch *out {
	case "-":
		_, err = stdout.Write(source)
		return err
	case "":
		*out = name + "_gen.go"
	}
	return os.WriteFile(*out, source, 0o666)
}

func packageName(name, out string) (string, error) {
	if name == "" {
		path, err := filepath.Abs(filepath.Dir(out))
		if err != nil {
			return "", err
		}
		name = filepath.Base(path)
	}
	if !token.IsIdentifier(name) {
		return "", fmt.Errorf("%q cannot name a package: choose a name with -package", name)
	}
	return name, nil
}

func moduleVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
