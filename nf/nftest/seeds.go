package nftest

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// randomSeedsInCI is how many seeds are added in CI, so that each build tries new runs.
const randomSeedsInCI = 3

// Seeds calls run in a subtest for each seed from 1 to n. run must pass its Option to
// [New]: it sets the seed, and implies [WithChecks]. A subtest that fails prints the
// command that replays it.
//
// Three environment variables change what is run:
//
//   - TROUPE_SEEDS names the seeds to run in place of 1 to n, such as 17 or 1-5000.
//     The nodes log only if it names a single seed.
//   - TROUPE_HTML, with a single seed, names a file for the diagram of [WithHTML].
//   - CI, if TROUPE_SEEDS is not set, adds three random seeds, which are printed.
func Seeds(t *testing.T, n int, run func(t *testing.T, seed Option)) {
	t.Helper()
	named := os.Getenv("TROUPE_SEEDS")
	seeds, err := chooseSeeds(n, named)
	if err != nil {
		t.Fatal(err)
	}
	replaying := named != "" && len(seeds) == 1
	if os.Getenv("CI") != "" && named == "" {
		for range randomSeedsInCI {
			seeds = append(seeds, uint64(rand.Uint32()))
		}
		fmt.Printf("%s: fresh seeds %v\n", t.Name(), seeds[n:])
	}
	command := fmt.Sprintf("go test -run '%s' %s", runPattern(t.Name()), callerPackage())
	for _, seed := range seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Cleanup(func() {
				if t.Failed() {
					t.Logf("seed %d failed. Replay it with:\nTROUPE_SEEDS=%d %s", seed, seed, command)
				}
			})
			options := []Option{WithSeed(seed), WithChecks()}
			if !replaying {
				options = append(options, WithLogger(slog.New(slog.DiscardHandler)))
			} else if name := os.Getenv("TROUPE_HTML"); name != "" {
				options = append(options, WithHTML(createFile(t, name)))
			}
			run(t, func(s *settings) {
				for _, option := range options {
					option(s)
				}
			})
		})
	}
}

// chooseSeeds returns the seeds in named, or those from 1 to n if named is empty.
func chooseSeeds(n int, named string) (seeds []uint64, _ error) {
	first, last := uint64(1), uint64(n)
	if named != "" {
		from, to, isRange := strings.Cut(named, "-")
		if !isRange {
			to = from
		}
		var errFrom, errTo error
		first, errFrom = strconv.ParseUint(from, 10, 64)
		last, errTo = strconv.ParseUint(to, 10, 64)
		if errFrom != nil || errTo != nil || last < first || last-first >= 1e7 {
			return nil, fmt.Errorf("TROUPE_SEEDS is %q, and must be a seed such as 17, or up to ten million such as 1-5000", named)
		}
	}
	for i := range last - first + 1 {
		seeds = append(seeds, first+i)
	}
	return seeds, nil
}

// createFile creates a file that is closed when the test ends.
func createFile(t *testing.T, name string) *os.File {
	file, err := os.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := file.Close(); err != nil {
			t.Error(err)
		}
	})
	return file
}

// runPattern returns the argument of -run that selects exactly one test.
func runPattern(name string) string {
	levels := strings.Split(name, "/")
	for i, level := range levels {
		levels[i] = "^" + strings.ReplaceAll(regexp.QuoteMeta(level), "'", ".") + "$"
	}
	return strings.Join(levels, "/")
}

// callerPackage returns the import path of the package under test. It takes it from
// the outermost caller that is in a test file.
func callerPackage() string {
	var callers [64]uintptr
	frames, path := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])]), "."
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); strings.HasSuffix(frame.File, "_test.go") {
			slash := strings.LastIndexByte(frame.Function, '/') + 1
			name, _, _ := strings.Cut(frame.Function[slash:], ".")
			path = frame.Function[:slash] + strings.TrimSuffix(strings.ReplaceAll(name, "%2e", "."), "_test")
		}
	}
	return path
}
