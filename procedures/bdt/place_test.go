package bdt

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// octets reads hexadecimal, with spaces, and comments from # to the end of a line.
func octets(t testing.TB, text string) []byte {
	t.Helper()
	var digits string
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		digits += strings.Join(strings.Fields(line), "")
	}
	b, err := hex.DecodeString(digits)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func places(t testing.TB, texts ...string) []Place {
	t.Helper()
	all := make([]Place, len(texts))
	for i, text := range texts {
		if err := all[i].UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

var everyKind = []string{
	"tai:001-01-002a", "tai:310-012-fffd", "enb:001-01-abcde", "henb:001-01-1234567", "ecgi:001-01-7654321",
	"rai:001-01-0102aa", "sai:001-01-03040506", "cgi:001-01-0708090a", "xenb:001-01-1abcde",
}

const everyKindListed = `
	21 01 01 01 01 01     # two TAIs and an RAI; one each of the rest
	00f110 002a  132010 fffd
	00f110 0abcde         # macro eNodeB
	00f110 01234567       # home eNodeB
	00f110 07654321       # ECGI
	00f110 0102 aaff      # RAI
	00f110 0304 0506      # SAI
	00f110 0708 090a      # CGI
	01 00f110 1abcde      # one extended macro eNodeB`

func TestAreaListHasTheLayoutOfTS29274(t *testing.T) {
	want, list := places(t, everyKind...), octets(t, everyKindListed)
	if got := encodePlaces(want); !bytes.Equal(got, list) {
		t.Errorf("encoded\n%x, want\n%x", got, list)
	}
	if got, err := decodePlaces(list); err != nil || !slices.Equal(got, want) {
		t.Errorf("decoded %v, %v", got, err)
	}
	spareBitsSet := octets(t, "00 c1 c0 c0 c0 c0  00f110 fabcde")
	if got, err := decodePlaces(spareBitsSet); err != nil || !slices.Equal(got, places(t, "enb:001-01-abcde")) {
		t.Errorf("with spare bits set: %v, %v", got, err)
	}
}

// tshark does not know Nt, but it knows the GTPv2 element of which the list is the tail.
func TestTsharkReadsOurAreaListInGTP(t *testing.T) {
	tshark, text2pcap := testenv.Program(t, "tshark"), testenv.Program(t, "text2pcap")
	list := encodePlaces(places(t, everyKind...))
	createSessionResponse := octets(t, fmt.Sprintf("48 21 %04x 00000001 000001 00  b1 %04x 00 01 000001 %x", 16+len(list), 4+len(list), list))
	capture := filepath.Join(t.TempDir(), "gtp.pcap")
	wrap := exec.CommandContext(t.Context(), text2pcap, "-q", "-u", "2123,2123", "-", capture)
	wrap.Stdin = strings.NewReader(fmt.Sprintf("0000 % x\n", createSessionResponse))
	if out, err := wrap.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	args := []string{"-r", capture, "-T", "fields"}
	for _, field := range []string{"tai_tac", "macro_enodeb_id", "home_enodeb_id", "ecgi_eci", "rai_lac", "sai_sac", "uli_cgi_ci", "ext_macro_enodeb_id"} {
		args = append(args, "-e", "gtpv2."+field)
	}
	out, err := exec.CommandContext(t.Context(), tshark, args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	want := fmt.Sprint("0x002a,0xfffd 0x0abcde 0x01234567 ", 0x7654321, " 0x0102 0x0506 ", 0x090a, " 0x1abcde")
	if got := strings.Join(strings.Fields(string(out)), " "); got != want {
		t.Errorf("tshark reads\n%s, want\n%s", got, want)
	}
}

func FuzzAreaList(f *testing.F) {
	whole := octets(f, everyKindListed)
	for n := range whole {
		f.Add(whole[:n+1])
	}
	f.Fuzz(func(t *testing.T, list []byte) {
		got, err := decodePlaces(list)
		if err != nil {
			return
		}
		if again, err := decodePlaces(encodePlaces(got)); checkPlaces(got) != nil || err != nil || !slices.Equal(again, got) {
			t.Errorf("%v came back as %v, %v", got, again, err)
		}
	})
}

func TestPlaceText(t *testing.T) {
	for i, p := range places(t, everyKind...) {
		if p.String() != everyKind[i] {
			t.Errorf("%s prints as %s", everyKind[i], p)
		}
	}
	if got := places(t, "tai:00101002A", "tai:310012fffd"); !slices.Equal(got, places(t, everyKind[:2]...)) {
		t.Errorf("without hyphens: %v", got)
	}
	for _, bad := range []string{"", "001-01-002a", "tai:", "tai:001-01-2a", "tai:001-01-00002a", "tai:001-1-002a", "tai:001-01-00zz", "xenb:001-01-400000"} {
		if p := new(Place); p.UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q was read as %s", bad, p)
		}
	}
}

func TestDemandCountsInEveryAreaThatItMayTouch(t *testing.T) {
	some := Bandwidth{1, 1}
	listed := []Area{
		{Name: "city", Capacity: some, Places: places(t, "tai:001-01-0001", "enb:001-01-00010")},
		{Name: "port", Capacity: some, Places: places(t, "tai:001-01-0002", "ecgi:001-01-0002001", "rai:001-01-000701")},
	}
	closed, _ := NewNetwork(NetworkConfig{Areas: listed})
	open, _ := NewNetwork(NetworkConfig{Areas: append(listed, Area{Name: "rest", Capacity: some})})
	for _, c := range []struct {
		network      *Network
		places, want string
	}{
		{open, "", ""},
		{open, "tai:001-01-0001", "city"},
		{open, "tai:001-01-0002 tai:001-01-0001 ecgi:001-01-0002001", "city port"},
		{open, "ecgi:001-01-00010ff", "city"},
		{open, "enb:001-01-00020", "port"},
		{open, "xenb:001-01-800008", "port"},
		{open, "cgi:001-01-00070009", "port"},
		{open, "ecgi:001-01-0001100", "rest"},
		{open, "tai:001-02-0001", "rest"},
		{closed, "tai:001-01-0001 tai:001-01-0003", ""},
	} {
		if got := strings.Join(c.network.areasOf(places(t, strings.Fields(c.places)...)), " "); got != c.want {
			t.Errorf("%s counts in %q, want %q", c.places, got, c.want)
		}
	}
}
