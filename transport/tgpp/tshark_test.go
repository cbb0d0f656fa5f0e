package tgpp_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// unknownToTshark reports whether version 4.0 lacks one of 3GPP's AVPs.
func unknownToTshark(code uint32) bool {
	return slices.ContainsFunc([][2]uint32{{1719, 1727}, {2207, 2207}, {3012, 3012}, {3184, 3187}, {3324, 3328}, {4201, 4209}, {4326, 4330}},
		func(r [2]uint32) bool { return r[0] <= code && code <= r[1] })
}

// tsharkNames has the AVPs that go by another name there.
var tsharkNames = map[string]string{
	"Service-Type": "3GPP-Service-Type", "Call-Barring-Info": "Call-Barring-Infor-List", "Service-ID": "S6-Service-ID",
	"Group-Report": "Group-Monitoring-Event-Report", "Group-Report-Item": "Group-Monitoring-Event-Report-Item",
	"eNodeB-Id": "eNodeB-ID", "Extended-eNodeB-Id": "Extended-eNodeB-ID",
}

// pdml is an element of tshark's XML output.
type pdml struct {
	Name     string `xml:"name,attr"`
	ShowName string `xml:"showname,attr"`
	Show     string `xml:"show,attr"`
	Children []pdml `xml:",any"`
}

func (n pdml) find(name string) (found []pdml) {
	for _, child := range n.Children {
		if child.Name == name {
			found = append(found, child)
		}
		found = append(found, child.find(name)...)
	}
	return found
}

func dissect(t *testing.T, messages []diameter.Message) []pdml {
	tshark := exec.Command(testenv.Program(t, "tshark"), "-n", "-r", "-", "-T", "pdml")
	var capture bytes.Buffer
	w := pcap.NewWriter(&capture)
	for i, m := range messages {
		hosts := [2]string{"client", "server"}
		if err := w.Write(time.Unix(int64(i), 0), hosts[i%2], hosts[1-i%2], encode(t, m)); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	tshark.Stdin, tshark.Env = &capture, append(tshark.Environ(), "TZ=UTC")
	out, err := tshark.Output()
	if err != nil {
		t.Fatal(err)
	}
	var root pdml
	if err := xml.Unmarshal(out, &root); err != nil {
		t.Fatal(err)
	}
	if bad := root.find("_ws.malformed"); len(bad) > 0 {
		t.Errorf("malformed: %+v", bad[0])
	}
	return root.find("diameter")
}

func TestTsharkReadsEveryMessageAsWeMeanIt(t *testing.T) {
	messages := populated()
	dissected := dissect(t, messages)
	if len(dissected) != len(messages) {
		t.Fatalf("tshark found %d messages of %d", len(dissected), len(messages))
	}
	for i, m := range messages {
		t.Run(nameOf(m), func(t *testing.T) {
			cmd, shown := m.Command(), dissected[i].find("diameter.cmd.code")[0]
			if shown.Show != fmt.Sprint(cmd.Code) || cmd.App != nt.Application && strings.Contains(shown.ShowName, "Unknown") {
				t.Errorf("read as %s", shown.ShowName)
			}
			for _, expert := range dissected[i].find("_ws.expert.message") {
				if !strings.HasPrefix(expert.Show, "Unknown AVP") && cmd.App != nt.Application {
					t.Errorf("tshark warns: %s", expert.Show)
				}
			}
			_, avps := readForeign(t, encode(t, m))
			compareWithTshark(t, avps, dissected[i].find("diameter.avp"))
		})
	}
}

func compareWithTshark(t *testing.T, avps []seen, shown []pdml) {
	for len(avps) > 0 && len(shown) > 0 {
		a, s := avps[0], shown[0]
		avps, shown = avps[1:], shown[1:]
		if unknownToTshark(a.Code) && strings.Contains(s.ShowName, "Unknown") {
			for len(avps) > 0 && len(avps[0].path) > len(a.path) { // it shows no members then
				avps = avps[1:]
			}
			continue
		}
		name := a.def.Name
		if other, ok := tsharkNames[name]; ok {
			name = other
		}
		fields := s.find("diameter." + name)
		if len(fields) == 0 {
			t.Fatalf("%v is read as %s", a.path, s.ShowName)
		}
		if want, ok := asTsharkShows(a); ok && strings.TrimSuffix(fields[0].Show, ".000000000 UTC") != want {
			t.Errorf("%v is %s, and is read as %s", a.path, want, fields[0].Show)
		}
	}
	if len(avps)+len(shown) > 0 {
		t.Errorf("%d AVPs were not read, and %d too many", len(avps), len(shown))
	}
}

func asTsharkShows(a seen) (string, bool) {
	switch data := a.Data.(type) {
	case datatype.Time:
		return time.Time(data).UTC().Format("Jan _2, 2006 15:04:05"), true
	case datatype.Unsigned32, datatype.Unsigned64, datatype.Integer32, datatype.Enumerated, datatype.UTF8String, datatype.DiameterIdentity:
		return a.value(), true
	}
	return "", false
}
