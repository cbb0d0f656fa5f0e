//go:build !overlay

// Package sqlhss runs the test of examples/custom/sqlhss on SQLite. The driver is
// large, so it is a dependency of this module and not of troupe's.
package sqlhss

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// The example is a main package and cannot be imported, so an overlay adds sqlite_test.go to it.
func TestExampleOnSQLite(t *testing.T) {
	const example = "examples/custom/sqlhss"
	overlay := filepath.Join(t.TempDir(), "overlay.json")
	content := fmt.Sprintf(`{"Replace": {%q: "sqlite_test.go"}}`, filepath.Join(testenv.Checkout(t), example, "sqlite_test.go"))
	if err := os.WriteFile(overlay, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=off", "-tags=overlay", "-overlay", overlay, "-run", "TestOnSQLite", "github.com/troupe-nf/troupe/"+example)
	if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS: TestOnSQLite") {
		t.Fatalf("%v\n%s", err, output)
	}
}
