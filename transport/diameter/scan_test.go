package diameter_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

func TestRelayingWithoutDecoding(t *testing.T) {
	decoy := raw(283, 99999, 0, []byte("decoy"))
	frame := frameOf(0xc0, 999, 4, decoy, envelope, raw(301, 0, 0, u32(3)))
	body := frame[diameter.HeaderLen:]
	realm, _ := diameter.Find(body, diameter.CodeDestinationRealm, 0)
	drmp, _ := diameter.Find(body, diameter.CodeDRMP, 0)
	_, hasHost := diameter.Find(body, diameter.CodeDestinationHost, 0)
	if priority, _ := drmp.Uint32(); string(realm.Data) != "home" || priority != 3 || hasHost {
		t.Errorf("realm %q, priority %d, host %t", realm.Data, priority, hasHost)
	}

	h := headerOf(frame)
	h.HopByHop = 8
	h.Append(frame[:0])
	frame = diameter.AppendAVP(frame, diameter.AVP{Code: diameter.CodeRouteRecord, Flags: diameter.FlagMandatory, Data: []byte("mme")})
	want := frameOf(0xc0, 999, 4, body, text(282, "mme"))
	want[15] = 8
	wantOctets(t, frame, want)
	if got := h.String(); got != "command 999 of application 4 [RP--] hop-by-hop 0x8 end-to-end 0x9" {
		t.Error(got)
	}
}

func TestScannerStopsAtAFault(t *testing.T) {
	s, n := diameter.Scan(slices.Concat(origin, userName[:12])), 0
	for s.Next() {
		n++
	}
	if n != 2 || !errors.Is(s.Err(), diameter.ErrInvalidAVPLength) {
		t.Errorf("%d AVPs, then %v", n, s.Err())
	}
}
