package proc

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
)

var (
	folder string   // of the executables
	builds sync.Map // name to func() (string, error)
)

// Main runs a package's tests, checks for leaked goroutines, and removes the executables.
func Main(m *testing.M, options ...goleak.Option) {
	var err error
	if folder, err = os.MkdirTemp("", "troupe-executables"); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m, append(options, goleak.Cleanup(func(status int) {
		_ = os.RemoveAll(folder) // the system's own cleaning will do
		os.Exit(status)
	}))...)
}

// Build returns the path of the executable examples/name, which is built once.
// Linking is most of these tests' time, so TROUPE_EXECUTABLES may name a folder that has them all.
func Build(t testing.TB, name string) string {
	t.Helper()
	if built := os.Getenv("TROUPE_EXECUTABLES"); built != "" {
		return filepath.Join(built, name)
	}
	build, _ := builds.LoadOrStore(name, sync.OnceValues(func() (string, error) {
		if folder == "" {
			return "", errors.New("TestMain must call proc.Main")
		}
		path := filepath.Join(folder, name+".exe") // Windows needs the ending, and no other system minds
		cmd := exec.Command("go", "build", "-ldflags=-s -w", "-buildvcs=false", "-o", path, "github.com/troupe-nf/troupe/examples/"+name)
		if output, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("building %s: %w\n%s", name, err, output)
		}
		return path, nil
	}))
	path, err := build.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// A Result is what a program that has ended left behind.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Run runs an executable that is expected to end by itself, with these arguments and no others.
func Run(t testing.TB, name string, args ...string) Result {
	t.Helper()
	path := Build(t, name)
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &stderr)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// File writes a file that lasts as long as the test, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
