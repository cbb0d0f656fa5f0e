package retry_test

import (
	"fmt"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestSheddingWith5012IsNoRefusal(t *testing.T) {
	for reduction, wantFinal := range map[uint32]bool{0: true, 40: false} {
		ans := new(s13.ECA)
		ans.Result, ans.OCOLR = diameter.ErrUnableToComply, &diameter.OCOLR{ReductionPercentage: diameter.Some(reduction)}
		var state retry.State
		final := false
		for range 3 {
			final = state.Final(nil, diameter.Err(ans))
		}
		if final != wantFinal {
			t.Errorf("with a reduction of %d%%, the third 5012 is final: %t", reduction, final)
		}
	}
}

func TestWhichResultsAreRetried(t *testing.T) {
	experimental := func(code uint32) error { return diameter.Result{Vendor: diameter.Vendor3GPP, Code: code} }
	for _, row := range []struct {
		err               error
		temporary, unsent bool
	}{
		{err: nil},
		{err: transport.ErrBadMessage},
		{err: diameter.Result{Code: 3001}},
		{err: diameter.Result{Code: 3007}},
		{err: diameter.Result{Code: 3002}, temporary: true},
		{err: diameter.Result{Code: 3004}, temporary: true},
		{err: diameter.Result{Code: 4002}, temporary: true},
		{err: experimental(4221), temporary: true},
		{err: diameter.Result{Code: 5012}, temporary: true},
		{err: experimental(5012)},
		{err: diameter.Result{Code: 5005}},
		{err: experimental(5001)},
		{err: transport.ErrTimeout, temporary: true},
		{err: transport.ErrLinkLost, temporary: true},
		{err: transport.ErrNoRoute, temporary: true, unsent: true},
		{err: transport.ErrOverload, temporary: true, unsent: true},
		{err: actor.ErrBusy, temporary: true, unsent: true},
	} {
		errs := []error{row.err}
		if row.err != nil {
			errs = append(errs, fmt.Errorf("wrapped: %w", row.err))
		}
		for _, err := range errs {
			if got := retry.Temporary(err); got != row.temporary {
				t.Errorf("Temporary(%v) = %t", err, got)
			}
			if got := retry.Unsent(err); got != row.unsent {
				t.Errorf("Unsent(%v) = %t", err, got)
			}
		}
	}
}
