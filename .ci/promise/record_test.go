package promise

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

var record = flag.Bool("record", false, "add what is new to the records in testdata")

func TestMain(m *testing.M) { proc.Main(m) }

// A difference lists how the current code differs from a record.
type difference struct{ broken, added []string }

// report fails the test for a broken promise. It also fails it for an addition, unless
// -record is set: then it calls write.
func (v difference) report(t *testing.T, write func()) {
	t.Helper()
	switch {
	case len(v.broken) > 0:
		t.Errorf("these promises are broken:\n\t%s", strings.Join(v.broken, "\n\t"))
	case len(v.added) > 0 && *record:
		write()
	case len(v.added) > 0:
		t.Errorf("these are new. To promise them for all later releases, run go test -C .ci ./promise -record\n\t%s", strings.Join(v.added, "\n\t"))
	}
}

func compareLines(recorded, current []string) difference {
	without := func(lines, others []string) []string {
		return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
	}
	return difference{broken: without(recorded, current), added: without(current, recorded)}
}

// checkLines compares a list with its record, in which each line is a promise.
func checkLines(t *testing.T, path string, current []string) {
	t.Helper()
	current = slices.Compact(slices.Sorted(slices.Values(current)))
	compareLines(readLines(t, path), current).report(t, func() { writeRecord(t, path, strings.Join(current, "\n")+"\n") })
}

func readLines(t *testing.T, path string) []string {
	t.Helper()
	return strings.FieldsFunc(readRecord(t, path), func(r rune) bool { return r == '\n' })
}

func readRecord(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func writeRecord(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}
