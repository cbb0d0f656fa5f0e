package executables

import (
	"fmt"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestAttachOverMutualTLS(t *testing.T) {
	trusted, rogue, sims := proc.NewAuthority(t), proc.NewAuthority(t), proc.SIMs(t, 1)
	config := func(issuer *proc.Authority, name string) string {
		return proc.File(t, "tls.yaml", fmt.Sprintf("tls: {%s, ca: %q}\n", issuer.Issue(name+"."+proc.Realm), trusted.File))
	}
	for name, c := range map[string]struct{ host, config, refusal string }{
		"sound":             {"mme1", config(trusted, "mme1"), ""},
		"another authority": {"mme1", config(rogue, "mme1"), "unknown authority"},
		"another host's":    {"mme1", config(trusted, "mme2"), "certificate is for another host"},
		"outside -allow":    {"sgsn", config(trusted, "sgsn"), "sgsn.*allow"},
	} {
		t.Run(name, func(t *testing.T) {
			hss := proc.Start(t, "hss", "-subscribers", sims, "-listen", "tls://127.0.0.1:0", "-allow", "mme*."+proc.Realm, "-config", config(trusted, "hss"))
			mme := proc.Start(t, "mme", "-devices", sims, "-host", c.host+"."+proc.Realm, "-peer", hss.Peer(), "-config", c.config)
			if c.refusal == "" {
				mme.WaitAttached(1)
				return
			}
			hss.WaitLog("peer refused.*" + c.refusal)
			mme.WaitLog("cannot connect")
			proc.Contains(t, mme.Get(proc.Device(1)), `"state":"detached"`)
			proc.Lacks(t, hss.Log(), "peer up")
		})
	}
}
