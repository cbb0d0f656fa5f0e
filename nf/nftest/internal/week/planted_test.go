package week_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const (
	procedures     = "../../../../procedures"
	seedsToCatchIt = 200
)

// A bug is a change to one line of a procedure, and the invariant that it breaks.
// In the new line, BUG is true when that bug is the one chosen.
type bug struct{ name, invariant, file, old, new string }

var bugs = []bug{
	{"answering before storing", "one final status", "trigger/smssc.go",
		`actor.Post(to, order{`,
		`if BUG && req.TriggerAction.Value == t4.TriggerActionTrigger { answer(struct{}{}, nil); answer = func(struct{}, error) {} }; actor.Post(to, order{`},
	{"dropping a buffered packet on restart", "one final status", "nidd/scef_packet.go",
		`s.packets.When(absent)`,
		`s.packets.When(absent); if BUG { s.packets.When(buffered, actor.OnResumed(func(c *actor.Context, _ *packet) { c.Stop() })) }`},
	{"skipping duplicate detection for triggers", "no needless duplicate", "trigger/sms/inbox.go",
		`if slices.Contains(in.remembered, digest) {`, `if !BUG && slices.Contains(in.remembered, digest) {`},
	{"skipping duplicate detection for reports", "no needless duplicate", "monitoring/seen.go",
		`if slices.Contains(*s, fingerprint) {`, `if !BUG && slices.Contains(*s, fingerprint) {`},
	{"forgetting a CLR that failed", "convergence", "subscription/cancellation.go",
		`k.When(awaitingCLA,`, `if BUG { k.When(awaitingCLA, transport.OnAnswer(onCLA)) }; k.When(awaitingCLA,`},
	{"not storing the SQNs that are reserved", "no SQN twice", "subscription/sqn.go",
		`s.Credentials.SQN = min(sqn+sqnBlock*aka.Indexes, aka.MaxSQN)`,
		`if !BUG { s.Credentials.SQN = min(sqn+sqnBlock*aka.Indexes, aka.MaxSQN) }`},
	{"taking a lost answer for a delivery", "delivered is true", "nidd/scef_downlink.go",
		`case out.Err == nil:`, `case out.Err == nil || BUG && errors.Is(out.Err, transport.ErrLinkLost):`},
	{"sending the newest packet first", "order", "nidd/scef_downlink.go",
		`(next == nil || `, `(next == nil || BUG || `},
	{"ignoring rate control", "rate limits", "nidd/scef_downlink.go",
		`if wait > 0 {`, `if wait > 0 && !BUG {`},
	{"one report too many", "reports within bounds", "monitoring/scef_report.go",
		`e.Reported >= limit {`, `e.Reported >= limit && (!BUG || e.Reported > limit) {`},
	{"forgetting what is booked", "capacity", "bdt/pcrf_ledger.go",
		`l.Claims = append(l.Claims, added)`, `if BUG { l.Claims = nil }; l.Claims = append(l.Claims, added)`},
	{"keeping a record whose report is done", "no orphan", "trigger/iwf_record.go",
		`if !reportAgain(c, &r.Debt, err) {`, `if !reportAgain(c, &r.Debt, err) && !BUG {`},
}

// TestPlantedBugs shows that the invariants can fail. The bugs exist only in an
// overlay, from which one binary is built. Each run of it has one of them.
func TestPlantedBugs(t *testing.T) {
	dir := t.TempDir()
	overlay := plant(t, dir) // so that a line which has changed is noticed without the build
	if os.Getenv("TROUPE_PLANT") == "" {
		t.Skip("it builds the core again: set TROUPE_PLANT=1")
	}
	binary := filepath.Join(dir, "week.test.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-ldflags=-s", "-overlay", overlay, "-o", binary).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := func(bug string, seeds int) (string, error) {
		cmd := exec.CommandContext(t.Context(), binary, "-test.run", "^TestWeek$", "-test.failfast")
		cmd.Env = append(os.Environ(), "TROUPE_BUG="+bug, fmt.Sprint("TROUPE_SEEDS=1-", seeds))
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	if out, err := run("", 3); err != nil {
		t.Fatalf("with no bug chosen: %v\n%s", err, out)
	}
	for _, b := range bugs {
		t.Run(b.name, func(t *testing.T) {
			out, err := run(b.name, seedsToCatchIt)
			seed := regexp.MustCompile(`seed (\d+) failed`).FindStringSubmatch(out)
			if err == nil || seed == nil || !strings.Contains(out, fmt.Sprintf("invariant %q broken", b.invariant)) {
				t.Fatalf("%d seeds did not break %q:\n%s", seedsToCatchIt, b.invariant, out)
			}
			t.Logf("seed %s breaks %q", seed[1], b.invariant)
		})
	}
}

// plant writes the changed files, and returns the name of their overlay.
func plant(t *testing.T, dir string) string {
	texts := map[string]string{}
	for _, b := range bugs {
		path, err := filepath.Abs(filepath.Join(procedures, b.file))
		if err != nil {
			t.Fatal(err)
		}
		if texts[path] == "" {
			source, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			texts[path] = string(source)
		}
		if n := strings.Count(texts[path], b.old); n != 1 {
			t.Fatalf("%s: %s has %q %d times", b.name, b.file, b.old, n)
		}
		texts[path] = strings.Replace(texts[path], b.old, strings.ReplaceAll(b.new, "BUG", fmt.Sprintf("(plantedBug == %q)", b.name)), 1)
		folder := filepath.Dir(path)
		texts[filepath.Join(folder, "planted.go")] = fmt.Sprintf("package %s\nimport \"os\"\nvar plantedBug = os.Getenv(\"TROUPE_BUG\")\n", filepath.Base(folder))
	}
	write := func(name string, text []byte) string {
		name = filepath.Join(dir, name)
		if err := os.WriteFile(name, text, 0o600); err != nil {
			t.Fatal(err)
		}
		return name
	}
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for path, text := range texts {
		overlay.Replace[path] = write(fmt.Sprint(len(overlay.Replace), ".go"), []byte(text))
	}
	text, err := json.Marshal(overlay)
	if err != nil {
		t.Fatal(err)
	}
	return write("overlay.json", text)
}
