package smssc_test

import (
	"bytes"
	"encoding/hex"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestWiresharkReadsEveryInterfaceAndTheShortMessage(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	var capture bytes.Buffer
	long := strings.Repeat("0123456789", 20)
	t.Run("capture", func(t *testing.T) {
		lab := nftest.New(t, nftest.WithCapture(&capture), nftest.WithSCEF(scef.WithSCSIdentity("15551234567")))
		meter := lab.Device(ue.PSM(day, 0))
		lab.Advance(time.Minute)
		lab.App.Trigger(meter, []byte("expires"), time.Hour)
		if err := lab.App.Trigger(meter, []byte("old"), 2*day).Replace([]byte("hi")); err != nil {
			t.Fatal(err)
		}
		lab.App.Trigger(meter, []byte(long), 2*day)
		lab.Advance(day)
	})

	fields := []string{"diameter.applicationId", "diameter.cmd.code", "diameter.flags.request", "_ws.malformed", "_ws.expert.message",
		"gsm_sms.tp-oa", "gsm_sms.tp-pid", "gsm_sms.destination_port", "gsm_sms.udh.mm.msg_part", "gsm_sms.udh.mm.msg_parts", "gsm_sms.sms_body"}
	cmd := exec.Command(tshark, "-r", "-", "-Y", "diameter || _ws.malformed", "-T", "fields", "-o", "gsm_sms.reassemble:FALSE")
	for _, field := range fields {
		cmd.Args = append(cmd.Args, "-e", field)
	}
	cmd.Stdin = &capture
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var commands, messages []string
	for line := range strings.Lines(string(out)) {
		f := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		// Its dictionary lacks Feature-Supported-In-Final-Target.
		if f[3] != "" || f[4] != "" && !strings.HasPrefix(f[4], "Unknown AVP 3012 ") && f[0] >= "16777309" && f[0] <= "16777313" {
			t.Errorf("tshark objects to %q", line)
		}
		commands = append(commands, f[0]+" "+f[1])
		if f[5] != "" {
			messages = append(messages, strings.Join(f[5:], " "))
		}
	}
	for _, want := range []string{
		"16777309 8388639", "16777309 8388640", "16777310 8388641", "16777311 8388643", "16777311 8388644",
		"16777312 8388647", "16777312 8388648", "16777312 8388649", "16777313 8388646",
	} {
		if !slices.Contains(commands, want) {
			t.Errorf("no application and command %s", want)
		}
	}
	body := func(text string) string { return hex.EncodeToString([]byte(text)) }
	want := []string{"15551234567 72 16000   " + body("hi"), "15551234567 72 16000 1 2 " + body(long[:128]), "15551234567 72 16000 2 2 " + body(long[128:])}
	if got := messages[max(len(messages)-3, 0):]; !slices.Equal(got, want) {
		t.Errorf("the short messages are %q, want %q", got, want)
	}
}
