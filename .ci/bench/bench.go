package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const module = "github.com/troupe-nf/troupe/"

// A bench is one run of the command, with its files and the servers that it has started.
type bench struct {
	options
	ctx         context.Context
	stderr      io.Writer
	began       time.Time
	root        string // of the repository
	executables string
	scratch     string
	files       int
	built       map[string]bool
	probeAll    bool // link package probe into the stock executables too
	running     []*server
	notes       []string
}

func newBench(ctx context.Context, o options, executables string, stderr io.Writer) (*bench, error) {
	root, err := output(exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", strings.TrimSuffix(module, "/")))
	if err != nil {
		return nil, fmt.Errorf("it must run within the repository: %w", err)
	}
	b := &bench{options: o, ctx: ctx, stderr: stderr, began: time.Now(), root: string(bytes.TrimSpace(root)), executables: executables, built: map[string]bool{}}
	b.probeAll = b.profile != ""
	if b.executables == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return nil, err
		}
		b.executables = filepath.Join(cache, "troupe-bench", fmt.Sprintf("%.4x", sha256.Sum256(root)))
	}
	if b.profile != "" {
		if err := os.MkdirAll(b.profile, 0o755); err != nil {
			return nil, err
		}
	}
	b.scratch, err = os.MkdirTemp("", "troupe-bench")
	return b, err
}

func (b *bench) close() {
	b.stopAll()
	_ = os.RemoveAll(b.scratch) // what is left behind does no harm
}

func (b *bench) stopAll() {
	for _, s := range slices.Backward(b.running) {
		s.stop()
	}
	b.running = nil
}

func (b *bench) wants(part string) bool { return slices.Contains(b.parts, part) }

// progress prints a line of progress.
func (b *bench) progress(format string, args ...any) {
	_, _ = printer.Fprintf(b.stderr, "%4.0f s  %s\n", time.Since(b.began).Seconds(), printer.Sprintf(format, args...))
}

// note adds a remark to print below the results, unless it is there already.
func (b *bench) note(format string, args ...any) {
	if text := printer.Sprintf(format, args...); !slices.Contains(b.notes, text) {
		b.notes = append(b.notes, text)
	}
}

// newPath returns a name in the scratch folder that has not been used.
func (b *bench) newPath(name string) string {
	b.files++
	return filepath.Join(b.scratch, fmt.Sprint(b.files, "-", name))
}

func (b *bench) file(name, content string) (string, error) {
	path := b.newPath(name)
	return path, os.WriteFile(path, []byte(content), 0o600)
}

// build returns the path of the executable whose source is in dir, a folder of
// the repository such as examples/hss. With probed, package probe is linked in.
func (b *bench) build(dir string, probed bool) (string, error) {
	executable, source := filepath.Join(b.executables, path.Base(dir)), filepath.Join(b.root, dir)
	// Building in the source's own folder chooses the right one of the two modules.
	args := []string{"build", "-C", source, "-buildvcs=false", "-ldflags=-w"}
	if probed {
		overlay, err := b.probeOverlay(source)
		if err != nil {
			return "", err
		}
		executable, args = executable+"-probed", append(args, "-overlay", overlay)
	}
	if b.built[executable] {
		return executable, nil
	}
	b.progress("building %s", filepath.Base(executable))
	_, err := output(exec.CommandContext(b.ctx, "go", append(args, "-o", executable)...))
	b.built[executable] = err == nil
	return executable, err
}

// probeOverlay writes a build overlay that makes the stock executable in source import
// package probe. troupe's module cannot import this one, so the overlay puts the package there too.
func (b *bench) probeOverlay(source string) (string, error) {
	const probe = "examples/internal/probe"
	importer, err := b.file("probe.go", fmt.Sprintf("package main\nimport _ %q\n", module+probe))
	if err != nil {
		return "", err
	}
	return b.file("overlay.json", fmt.Sprintf(`{"Replace": {%q: %q, %q: %q}}`,
		filepath.Join(source, "probe.go"), importer,
		filepath.Join(b.root, probe, "probe.go"), filepath.Join(b.root, ".ci/bench/probe/probe.go")))
}

// sims returns the path of a file with this many of the load generator's made-up subscribers.
func (b *bench) sims(count int) (string, error) {
	path := filepath.Join(b.scratch, fmt.Sprint(count, ".csv"))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	load, err := b.build("examples/load", false)
	if err != nil {
		return "", err
	}
	text, err := output(exec.CommandContext(b.ctx, load, "subscribers", "-devices", strconv.Itoa(count)))
	if err != nil {
		return "", err
	}
	return path, os.WriteFile(path, text, 0o600)
}

// output runs a command and returns its standard output. An error includes its standard error.
func output(cmd *exec.Cmd) ([]byte, error) {
	text, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w: %s", filepath.Base(cmd.Path), err, bytes.TrimSpace(exit.Stderr))
	}
	return text, err
}

// A round is one run of the load generator: the part of its report that is used
// here, and what it cost.
type round struct {
	Rate    float64
	Seconds float64
	Latency struct {
		P50  float64
		P99  float64
		P999 float64 `json:"p99.9"`
	} `json:"latency_ms"`
	Sent, Right, Unsent, Wrong, Unmatched, Verified int64
	Results, Faults                                 map[string]int64

	// These are microseconds of processor time for each right answer.
	ServerCPU, GeneratorCPU float64
}

// missed returns how many requests got no right answer.
func (r round) missed() int64 { return r.Sent + r.Unsent - r.Right }

// generator returns the load generator's command. The generator gets one thread,
// which is enough, and takes the least processor time from the server.
func (b *bench) generator(to *server, args ...string) (*exec.Cmd, error) {
	load, err := b.build("examples/load", false)
	line := slices.Concat(to.namespace, []string{load, "-json", "-to", to.url}, args)
	cmd := exec.CommandContext(b.ctx, line[0], line[1:]...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	return cmd, err
}

// generate runs the load generator. A wrong answer is an error, but a refusal is not.
func generate(cmd *exec.Cmd) (r round, err error) {
	text, err := output(cmd)
	switch {
	case json.Unmarshal(text, &r) != nil:
		return r, errors.Join(errors.New("the generator made no report"), err)
	case r.Wrong > 0 || r.Right == 0 || err != nil && r.missed() == 0:
		return r, errors.Join(fmt.Errorf("%d right answers, with results %v and faults %v", r.Right, r.Results, r.Faults), err)
	}
	r.GeneratorCPU = float64((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Microseconds()) / float64(r.Right)
	return r, nil
}

// load runs one round, and waits until the server is idle. The work that the server
// does afterwards thus counts towards this round, and does not slow the next.
func (b *bench) load(to *server, args ...string) (round, error) {
	cmd, err := b.generator(to, args...)
	if err != nil {
		return round{}, err
	}
	before := to.processorTime()
	r, err := generate(cmd)
	if err != nil {
		return r, to.withLog(err)
	}
	to.waitIdle()
	r.ServerCPU = float64((to.processorTime() - before).Microseconds()) / float64(r.Right)
	return r, nil
}

// await polls done until it returns true or an error, a server ends, or the limit passes.
func (b *bench) await(what string, limit time.Duration, done func() (bool, error)) error {
	for start := time.Now(); ; time.Sleep(min(10*time.Millisecond+time.Since(start)/20, 250*time.Millisecond)) {
		ok, err := done()
		for _, s := range b.running {
			err = errors.Join(err, s.died())
		}
		if err = errors.Join(err, b.ctx.Err()); err == nil && !ok && time.Since(start) > limit {
			err = fmt.Errorf("not within %v", limit)
		}
		if err != nil {
			return fmt.Errorf("waiting for %s: %w", what, err)
		}
		if ok {
			return nil
		}
	}
}
