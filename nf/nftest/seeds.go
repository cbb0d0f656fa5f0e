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

const freshSeeds = 3

// Seeds runs a subtest for each seed from 1 to n and, if CI is set, for three
// fresh ones, which it prints. TROUPE_SEEDS names others instead, such as 17 or
// 1-5000. run gives its Option to [New], whose lab then has [WithChecks], and after
// a failure prints the command that replays it. The nodes log only when a
// single seed is named, and then TROUPE_HTML may name a file for the [WithHTML] page.
func Seeds(t *testing.T, n int, run func(t *testing.T, seed Option)) {
	t.Helper()
	seeds, err := chooseSeeds(n, os.Getenv("TROUPE_SEEDS"))
	if err != nil {
		t.Fatal(err)
	}
	alone := len(seeds) == 1 && os.Getenv("TROUPE_SEEDS") != ""
	if os.Getenv("CI") != "" && os.Getenv("TROUPE_SEEDS") == "" {
		for range freshSeeds {
			seeds = append(seeds, uint64(rand.Uint32()))
		}
		fmt.Printf("%s: fresh seeds %v\n", t.Name(), seeds[n:])
	}
	command := fmt.Sprintf("go test -run '%s' %s", patternOf(t.Name()), callerPackage())
	for _, seed := range seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Cleanup(func() {
				if t.Failed() {
					t.Logf("seed %d failed. Replay it with:\nTROUPE_SEEDS=%d %s", seed, seed, command)
				}
			})
			options := []Option{WithSeed(seed), WithChecks()}
			if !alone {
				options = append(options, WithLogger(slog.New(slog.DiscardHandler)))
			} else if name := os.Getenv("TROUPE_HTML"); name != "" {
				options = append(options, WithHTML(create(t, name)))
			}
			run(t, func(s *settings) {
				for _, option := range options {
					option(s)
				}
			})
		})
	}
}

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

func create(t *testing.T, name string) *os.File {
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

// patternOf returns the -run that chooses one test.
func patternOf(name string) string {
	levels := strings.Split(name, "/")
	for i, level := range levels {
		levels[i] = "^" + strings.ReplaceAll(regexp.QuoteMeta(level), "'", ".") + "$"
	}
	return strings.Join(levels, "/")
}

// callerPackage returns the import path of the package under test: that of the
// outermost function below package testing.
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
