package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
)

func write(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAVendorsApplicationCompilesAndRuns(t *testing.T) {
	dir := t.TempDir()
	generated := filepath.Join(dir, "main_gen.go")
	if err := run([]string{"-package", "main", "-o", generated, "testdata/fleet/fleet.xml"}, io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	// The overlay shows the file to the compiler as if it lay beside main.go.
	overlay, _ := json.Marshal(map[string]map[string]string{"Replace": {"testdata/fleet/main_gen.go": generated}})
	out, err := exec.Command("go", "run", "-overlay", write(t, filepath.Join(dir, "overlay.json"), overlay), "./testdata/fleet").CombinedOutput()
	frame := strings.Join(strings.Fields(`
		010000d8 c0fffffe 0100030f 00000001 00000002
		00000107 40000009 73000000  00000108 40000009 68000000  00000128 40000009 72000000
		00000c1e c000001c 000028af  000002bd c000000e 000028af 21f30000
		00000001 c0000010 00007ed9 0000003c
		00000002 c0000074 00007ed9
		  00000003 c0000014 00007ed9 3ff80000 00000000
		  00000004 80000014 00007ed9 ffffffff fffffffe
		  00000005 80000010 00007ed9 00000003
		  00000006 8000000e 00007ed9 23610000
		  00000002 c0000020 00007ed9  00000003 c0000014 00007ed9 00000000 00000000`), "")
	want := frame + ` <nil>
<nil> true Leak|Low-Battery
MRA: DIAMETER_ERROR_METER_SEALED (experimental 5900) STUCK_OPEN CLOSED LOGOUT [secret] 8
DIAMETER_UNABLE_TO_COMPLY (5012): groups nest more than 32 deep
`
	if err != nil || string(out) != want {
		t.Errorf("error %v\n got %s\nwant %s", err, out, want)
	}
}

func TestGeneratedCodeIsUpToDate(t *testing.T) {
	for _, name := range dictionary.Names() {
		pkg := strings.TrimSuffix(name, ".xml")
		dir := map[string]string{dictionary.Base: "../internal/base", dictionary.Shared: "../tgpp"}[name]
		if dir == "" {
			dir = "../tgpp/" + pkg
		}
		want, err := generate(pkg, "", []string{"../diameter/dictionary/" + name})
		got, readErr := os.ReadFile(filepath.Join(dir, pkg+"_gen.go"))
		if err = errors.Join(err, readErr); err != nil || !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
			t.Errorf("%s is stale: run go generate ./... (error %v)", dir, err)
		}
	}
}

func TestAFaultyDictionaryIsExplained(t *testing.T) {
	app := func(body string) string {
		return `<diameter><application id="9" name="A">` + body + `</application></diameter>`
	}
	group := func(rules string) string {
		return app(`<avp name="G" code="9000"><data type="Grouped">` + rules + `</data></avp>`)
	}
	for want, xml := range map[string]string{
		"a.xml: holds no XML":                        "",
		"a.xml: XML syntax error on line 2":          "<diameter>\n<application></diameter>",
		"expected element type <diameter>":           "<dictionary/>",
		"have no <application>":                      "<diameter/>",
		`with -app: "A" (9), "B" (8)`:                app(`</application><application id="8" name="B">`),
		"Unsupported data type: Unsigned16":          app(`<avp name="X" code="1"><data type="Unsigned16"/></avp>`),
		`line 1: "S6a" is not an application`:        app(`<avp name="X" code="1" m-set-in="S6a"><data type="Time"/></avp>`),
		"and a short name":                           app(`<command code="1" name="Ping"/>`),
		"has no <vendor>":                            app(`<result code="5001" name="X"/>`),
		`AVP G: AVP "Nope" is defined neither`:       group(`<rule avp="Nope"/>`),
		"lists the code of Class twice":              group(`<rule avp="Class"/><rule avp="Class"/>`),
		"cannot occur from 3 to 2 times":             group(`<rule avp="Class" required="true" min="3" max="2"/>`),
		"requires itself":                            group(`<rule avp="G" required="true" max="1"/>`),
		"would both be XAB in Go":                    app(`<avp name="X" code="1"><data type="Enumerated"><item code="1" name="A-B"/><item code="2" name="A_B"/></data></avp>`),
		`"5QI" in Go, which is not an exported name`: app(`<avp name="5QI" code="1"><data type="Grouped"/></avp>`),
		"does not fit in Unsigned32":                 app(`<avp name="X" code="1"><data type="Unsigned32"><bit number="32" name="B"/></data></avp>`),
		"only an integer has items":                  app(`<avp name="X" code="1"><data type="UTF8String"><item code="1" name="B"/></data></avp>`),
		"a time.Duration is an Unsigned32":           app(`<avp name="X" code="1" go-type="time.Duration"><data type="Time"/></avp>`),
		"needs the whole import path":                app(`<avp name="X" code="1" go-type="uuid.UUID"><data type="OctetString"/></avp>`),
	} {
		dir := t.TempDir()
		out := filepath.Join(dir, "out.go")
		err := run([]string{"-package", "a", "-o", out, write(t, filepath.Join(dir, "a.xml"), []byte(xml))}, io.Discard, io.Discard)
		if _, statErr := os.Stat(out); err == nil || !strings.Contains(err.Error(), want) || statErr == nil {
			t.Errorf("got %v, want no output and an error with %q", err, want)
		}
	}
}

func TestFlags(t *testing.T) {
	var out bytes.Buffer
	if err := run([]string{"-h"}, &out, &out); !errors.Is(err, flag.ErrHelp) || !strings.Contains(out.String(), "//go:generate") {
		t.Errorf("-h: error %v, output %s", err, &out)
	}
	if err := run(nil, &out, &out); !errors.Is(err, errUsage) {
		t.Errorf("no dictionary: %v", err)
	}
	t.Setenv("GOPACKAGE", "fleet")
	err := run([]string{"-app", "s13", "-o", "-", "testdata/fleet/fleet.xml", "../diameter/dictionary/s13.xml"}, &out, &out)
	if err != nil || !strings.Contains(out.String(), "package fleet") || !strings.Contains(out.String(), "type ECR struct") {
		t.Errorf("-app: error %v, output %s", err, &out)
	}
}
