//go:build unix

package cluster

import (
	"os/exec"
	"regexp"
	"testing"

	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestTheCommand(t *testing.T) {
	const members = 3
	clustertest.Require(t)
	p := proc.Spawn(t, "cluster", exec.Command(proc.Build(t, "cluster"), "-subscribers", proc.SIMs(t, 1)))
	defer p.Stop() // a kill would leave its servers running
	p.WaitLog("An interrupt ends them all")
	links := regexp.MustCompile(`-peer \S+=(\S+),`).FindAllStringSubmatch(p.Log(), -1)
	if len(links) != members {
		t.Fatalf("it names %d members", len(links))
	}
	last := &proc.NF{Host: "hss." + proc.Realm, URL: links[members-1][1]}
	if _, err := s6a.CallAIR(t.Context(), proc.Client(t, "mme", last), proc.AIR(proc.IMSI(1))); err != nil {
		t.Error(err)
	}
}
