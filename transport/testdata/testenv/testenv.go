// Package testenv finds what some of troupe's own tests need from outside the
// module: other people's programs and reference files. Without them such a test
// skips, saying why, except in CI, where it fails.
//
// Tests at every layer use it, so no internal folder can hold it.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Program returns the path of an installed program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" is not installed")
	}
	return path
}

// startDir is the test's own folder, which is read before any test can leave it.
var startDir, _ = os.Getwd()

// Checkout returns the root of the repository, for a test of either of its modules.
func Checkout(t testing.TB) string {
	t.Helper()
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "transport", "testdata", "testenv")); err == nil {
			return dir
		}
	}
	t.Fatalf("%s is not within troupe's repository", startDir)
	return ""
}

// Reference returns the path of a file in the folder that TROUPE_REFERENCE names.
func Reference(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("TROUPE_REFERENCE")
	if dir == "" {
		Missing(t, "TROUPE_REFERENCE is unset, so there is no "+name)
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// Table reads a tab-separated reference file, as one map for each row, keyed
// by the names in its header.
func Table(t testing.TB, name string) []map[string]string {
	t.Helper()
	text, err := os.ReadFile(Reference(t, name))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimRight(string(text), "\n"), "\n")
	header := strings.Split(lines[0], "\t")
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range strings.SplitN(line, "\t", len(header)) {
			row[header[i]] = cell
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		t.Fatalf("%s has no rows", name)
	}
	return rows
}

// Missing skips a test that lacks something, or fails it in CI.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
