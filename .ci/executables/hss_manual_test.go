package executables

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestCommandsInTheManual(t *testing.T) {
	testenv.Program(t, "curl")
	shell := testenv.Program(t, "sh")
	manual, err := os.ReadFile("../../docs/subscribers.md")
	if err != nil {
		t.Fatal(err)
	}
	hss, eir := proc.Start(t, "hss"), proc.Start(t, "eir")
	folder := filepath.Dir(proc.File(t, "sims.csv", subscriberFile(2)))
	addresses := strings.NewReplacer("localhost:8081", hss.HTTP, "localhost:8082", eir.HTTP)
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(manual, -1) {
		script := addresses.Replace(string(block[1]))
		if strings.Count(script, "curl ") != strings.Count(script, hss.HTTP+"/")+strings.Count(script, eir.HTTP+"/") {
			t.Fatalf("a command is for neither the HSS nor the EIR:\n%s", script)
		}
		cmd := exec.CommandContext(t.Context(), shell, "-ec", `curl() { command curl -fsS --noproxy '*' "$@"; }; `+script)
		cmd.Dir = folder
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", script, err, output)
		}
	}
	proc.Contains(t, hss.Get(subscriberPath(1)), `"regional_subscription_zone_code":["0001"]`)
	hss.Get(subscriberPath(2))
	proc.Contains(t, eir.Get("/admin/equipment"), "permitted", "blocked")
}
