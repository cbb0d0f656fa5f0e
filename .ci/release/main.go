// Command release builds the last commit into an archive of static executables
// for each platform, with their checksums:
//
//	go run -C .ci ./release
//
// The same commit and release of Go give the same bytes, on any machine.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func main() {
	out := flag.String("o", filepath.Join("..", ".release"), "the `folder` for the archives and SHA256SUMS")
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64", "a `list` of GOOS/GOARCH")
	flag.Parse()
	err := fmt.Errorf("%q is not a flag; -h lists them", flag.Arg(0))
	if flag.NArg() == 0 {
		err = release(".", *out, strings.Split(*platforms, ","))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(repository, out string, platforms []string) (err error) {
	work, err := os.MkdirTemp("", "troupe-release")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	source, err := clone(repository, filepath.Join(work, "source"))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		b, err := source.build(platform, filepath.Join(work, platform))
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		name, archive, err := b.pack()
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o666); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}
