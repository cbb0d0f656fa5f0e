package main

import (
	"errors"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestRecalledModelIsKeptOff(t *testing.T) {
	lab := nftest.New(t, nftest.WithNode("eir", wire))
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second))
	lab.Advance(7 * 24 * time.Hour)
	lab.Expect("mme>eir ECR", "eir>mme ECA 2001", "hss>mme ULA 2001")
	if status := meter.Status(); status.State != ue.Asleep {
		t.Fatalf("a sound meter is %s: %s", status.State, status.Trouble)
	}

	meter.SwapIMEI(recalledModel + "000001")
	lab.Advance(7 * 24 * time.Hour)
	lab.Expect("mme>eir ECR", "eir>mme ECA 2001")
	if state := meter.Status().State; state != ue.Detached {
		t.Errorf("a recalled meter is %s", state)
	}
}

func TestEquipmentWithoutAnIMEIIsUnknown(t *testing.T) {
	if _, err := onECR(t.Context(), &s13.ECR{}); !errors.Is(err, s13.ErrEquipmentUnknown) {
		t.Errorf("the answer is %v", err)
	}
}
