package hss

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

func TestRefusalIsNamedOrNumbered(t *testing.T) {
	for value, want := range map[string]diameter.Result{
		"roaming_not_allowed": {Vendor: diameter.Vendor3GPP, Code: 5004},
		"5420":                {Vendor: diameter.Vendor3GPP, Code: 5420},
		"5003":                {Code: 5003},
	} {
		if got, err := refusalNamed(value); got != want || err != nil {
			t.Errorf("%s is %v, %v", value, got, err)
		}
	}
	if _, err := refusalNamed("2001"); err == nil || !strings.Contains(err.Error(), "user_unknown") {
		t.Errorf("2001 gives %v, and not the choices", err)
	}
}
