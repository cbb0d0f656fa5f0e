package executables

import (
	"os"
	"regexp"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestApplicationsInTheManualAreUnderstood(t *testing.T) {
	page, err := os.ReadFile("../../docs/t8.md")
	if err != nil {
		t.Fatal(err)
	}
	snippet := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1]
	got := proc.Run(t, "scef", "-check", "-config", proc.File(t, "scef.yaml", string(snippet)))
	proc.Contains(t, got.Stdout+got.Stderr, "application meters: services [3gpp-nidd]")
	proc.Lacks(t, got.Stdout+got.Stderr, "random-string")
	if got.Status != 0 {
		t.Error(got.Stderr)
	}
}
