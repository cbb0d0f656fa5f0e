package aka

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// set1 is test set 1 of TS 35.208.
var set1 = map[string]string{
	"set": "1", "k": "465b5ce8b199b49faa5f0a2ee238a6bc", "rand": "23553cbe9637a89d218ae64dae47bf35",
	"sqn": "ff9bb4d0b607", "amf": "b9b9", "op": "cdc202d5123e20f62b6d676ac72cb318",
	"opc": "cd63cb71954a9f4e48a5994e37a02baf", "f1": "4a9ffac354dfafb3", "f1star": "01cfaf9ec4e871e9",
	"f2": "a54211d5e3ba50bf", "f3": "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f4": "f769bcd751044604127672711c6d3441",
	"f5": "aa689c648370", "f5star": "451e8beca43b",
}

var (
	k1, opc1 = Key(octets(set1["k"])), Key(octets(set1["opc"]))
	rand1    = RAND(octets(set1["rand"]))
	home     = [3]byte{0x00, 0xf1, 0x10}
)

func octets(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

func number(s string) uint64 {
	n, err := strconv.ParseUint(s, 16, 64)
	if err != nil {
		panic(err)
	}
	return n
}

// agree checks each result against the field of the same name.
func agree(t *testing.T, want map[string]string, results map[string][]byte) {
	t.Helper()
	for name, got := range results {
		if hex.EncodeToString(got) != want[name] {
			t.Errorf("%s = %x, want %s, in %v", name, got, want[name], want)
		}
	}
}

func checkSet(t *testing.T, set map[string]string) {
	t.Helper()
	k := Key(octets(set["k"]))
	opc := OPc(k, Key(octets(set["op"])))
	f := new(NewMilenage(k, opc)).on(RAND(octets(set["rand"])))
	macA, macS := f.f1(SQN(number(set["sqn"])), AMF(number(set["amf"])))
	res, ak := f.f2f5()
	ck, ik, f5, f5star := f.f3(), f.f4(), SQN(0).conceal(ak), SQN(0).conceal(f.f5star())
	agree(t, set, map[string][]byte{
		"opc": opc[:], "f1": macA[:], "f1star": macS[:], "f2": res[:],
		"f3": ck[:], "f4": ik[:], "f5": f5[:], "f5star": f5star[:],
	})
}

func TestMilenageSet1(t *testing.T) { checkSet(t, set1) }

func TestMilenageReferenceSets(t *testing.T) {
	for _, set := range testenv.Table(t, "vectors/milenage.tsv") {
		checkSet(t, set)
	}
}

func TestKASMEReferenceRows(t *testing.T) {
	for _, row := range testenv.Table(t, "vectors/kasme.tsv") {
		kasme := deriveKASME(Key(octets(row["ck"])), Key(octets(row["ik"])),
			[3]byte(octets(row["plmn"])), [6]byte(octets(row["sqn_xor_ak"])))
		agree(t, row, map[string][]byte{"kasme": kasme[:]})
	}
}

// osmoAucGen runs Osmocom's generator, and returns the fields that it prints.
func osmoAucGen(t *testing.T, format string, args ...any) map[string]string {
	t.Helper()
	line := strings.Fields("-3 -a milenage " + fmt.Sprintf(format, args...))
	out, err := exec.Command(testenv.Program(t, "osmo-auc-gen"), line...).CombinedOutput()
	if err != nil {
		t.Fatalf("osmo-auc-gen %v: %v\n%s", line, err, out)
	}
	fields := map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, value, _ := strings.Cut(line, ":")
		fields[name] = strings.TrimSpace(value)
	}
	return fields
}

func TestOsmocomAgrees(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() [16]byte { return block{random.Uint64(), random.Uint64()}.bytes() }
	for range 20 {
		k, op, challenge := Key(draw()), Key(draw()), RAND(draw())
		sqn, amf := SQN(random.Uint64N(uint64(MaxSQN)/2))+Indexes, AMF(random.Uint32())
		m := NewMilenage(k, OPc(k, op))
		const flags = "-k %x -O %x -r %x -s %d -f %04x"

		u, g := m.UTRAN(challenge, sqn, amf), m.GERAN(challenge)
		agree(t, osmoAucGen(t, flags, k[:], op[:], challenge, sqn, amf&0x7fff), map[string][]byte{
			"AUTN": u.AUTN[:], "RES": u.XRES[:], "CK": u.CK[:], "IK": u.IK[:], "SRES": g.SRES[:], "Kc": g.Kc[:],
		})
		e := m.EUTRAN(challenge, sqn, amf, home)
		agree(t, osmoAucGen(t, flags, k[:], op[:], challenge, sqn, amf|0x8000), map[string][]byte{
			"AUTN": e.AUTN[:], "RES": e.XRES[:],
		})

		card := USIM{K: k, OPc: OPc(k, op), SQN: sqn + 1000}
		auts := refusal(t, &card, e)
		theirs := osmoAucGen(t, "-k %x -O %x -r %x -A %x", k[:], op[:], challenge, auts)["SQN.MS"]
		ours, err := m.Resync(sqn, challenge, auts)
		if err != nil || ours != card.SQN || theirs != fmt.Sprint(card.SQN) {
			t.Errorf("the card is at %d; its AUTS tells Osmocom %s and us %d, %v", card.SQN, theirs, ours, err)
		}
	}
}
