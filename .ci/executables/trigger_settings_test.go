package executables

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestCheckShowsEachSCS(t *testing.T) {
	config := proc.File(t, "mtciwf.yaml", "scs:\n  - {identity: 15550100, hosts: [scef.example.org], quota: 500}\n  - {identity: 15550101, rate: 6}\n")
	const want = "scs=15550100 hosts=[scef.example.org] quota=500 rate=none\nscs=15550101 hosts=any quota=none rate=6\n"
	if got := proc.Run(t, "mtciwf", "-config", config, "-check"); got.Status != 0 || got.Stdout != want {
		t.Errorf("%+v", got)
	}
}

func TestBadConfigurationOfTheCentreAndTheIWF(t *testing.T) {
	for _, c := range []struct{ program, text, says string }{
		{"smssc", "max_per_device: 129", "max_per_device is from 1 to 128"},
		{"smssc", "imsi_prefixes: [001x]", `"001x" is not digits`},
		{"smssc", "senders: [someone]", "line 1: senders: an MSISDN has only digits"},
		{"mtciwf", "max_payload: 40000", "max_payload is from 1 to 32640"},
		{"mtciwf", "scs: [{quota: 1}]", "entry 1 has no identity"},
		{"mtciwf", "scs: [{identity: 12, rate: -1}]", "entry 1 has a negative"},
		{"mtciwf", "scs: [{identity: 12}, {identity: 12}]", "entry 2 repeats"},
	} {
		got := proc.Run(t, c.program, "-config", proc.File(t, "config.yaml", c.text), "-check")
		if got.Status == 0 || got.Stdout != "" || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%s with %s: %+v", c.program, c.text, got)
		}
	}
}
