package recheck_test

import (
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/docs/internal/recheck"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var withRecheck = nftest.WithMME(mme.WithService(func(m *mme.MME) { recheck.AddMME(m.Node.Node, m.Serving) }))

func TestBlockedEquipmentIsDetached(t *testing.T) {
	var eir *recheck.EIR
	r := proctest.New(t, withRecheck, nftest.WithNode("register", func(node *nf.Node) error {
		eir = recheck.AddEIR(node.Node)
		return nil
	}, "mme"))
	meter := r.Attached()
	r.Advance(proctest.Day)
	r.Expect("mme>register ECR", "register>mme ECA 5422")

	eir.Set(meter.Config().IMEI, s13.EquipmentStatusBlacklisted)
	r.AdvanceUntil(proctest.Day, func() bool { return meter.Status().State == ue.Detached })
	r.Expect("mme>register ECR", "register>mme ECA 2001")
	proctest.Equal(t, "the device's state", meter.Status().State, ue.Detached)
}

func TestECRIsSentUntilAnswered(t *testing.T) {
	refusal := error(diameter.ErrOutOfSpace)
	r := proctest.New(t, withRecheck, proctest.Peer("register", "mme",
		proctest.Answers(func(*s13.ECR) (*s13.ECA, error) { return nil, refusal })))
	meter := r.Attached()
	r.Advance(proctest.Day)
	r.Expect("ECA 4002", "ECA 4002")

	r.Restart("mme")
	refusal = nil
	r.Advance(10 * time.Minute)
	r.WantMessages("ECA 2001", 1)
	proctest.Equal(t, "User-Name", proctest.Last[*s13.ECR](r, "ECR").UserName, meter.Config().IMSI)
}
