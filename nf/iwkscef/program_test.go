package iwkscef

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

func TestHomesGiveTheRealmOfAnSCEF(t *testing.T) {
	s := monitoringSettings{Location: "cell", Homes: []home{{"*.a.example.org", "a.example.net"}, {"*.example.org", "example.net"}}}
	config, err := s.config()
	if err != nil {
		t.Fatal(err)
	}
	for scef, want := range map[diameter.Identity]diameter.Identity{"SCEF.a.example.org": "a.example.net", "scef.example.org": "example.net", "scef.example.com": ""} {
		if got := config.SCEFRealm(scef, ""); got != want {
			t.Errorf("the realm of %s is %q, want %q", scef, got, want)
		}
	}
	for _, bad := range []home{{"[", "example.net"}, {"", "example.net"}, {"*", ""}} {
		s.Homes = []home{bad}
		if _, err := s.config(); err == nil || !strings.Contains(err.Error(), "monitoring.homes") {
			t.Errorf("%+v gave the error %v", bad, err)
		}
	}
}
