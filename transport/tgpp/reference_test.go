package tgpp_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

var memberPattern = regexp.MustCompile(`[\d*]*[<{\[][\w-]+[>}\]]`)

// membersIn splits a grammar into its members, without *[AVP]. Fixed ones count as required.
func membersIn(grammar string) []string {
	members := memberPattern.FindAllString(strings.NewReplacer("<", "{", ">", "}").Replace(grammar), -1)
	return slices.DeleteFunc(members, func(m string) bool { return memberName(m) == "AVP" })
}

func memberName(member string) string {
	return member[strings.IndexAny(member, "{[")+1 : len(member)-1]
}

func membersOf(rules []*dict.Rule) (members []string) {
	for _, r := range rules {
		m := "[" + r.AVP + "]"
		if r.Required {
			m = "{" + r.AVP + "}"
		}
		if r.Max != 1 {
			m = strings.TrimPrefix(fmt.Sprint(r.Min, "*"), "0") + strings.TrimPrefix(fmt.Sprint(r.Max), "0") + m
		}
		members = append(members, m)
	}
	return members
}

func appNamed(t *testing.T, name string) *diameter.Application {
	for _, cmd := range commands {
		if strings.EqualFold(cmd.App.Name, name) {
			return cmd.App
		}
	}
	t.Fatalf("no application %s", name)
	return nil
}

// onlyTabled returns a function that drops the members that the reference leaves out of S6a.
// TestS6aHasTheGrammarsOfRelease18 checks those.
func onlyTabled(t *testing.T) func(members []string) []string {
	tabled := map[string]bool{}
	for _, row := range testenv.Table(t, "wire/avps.tsv") {
		tabled[row["name"]] = true
	}
	return func(members []string) []string {
		return slices.DeleteFunc(members, func(m string) bool {
			return !tabled[memberName(m)] && strings.Contains(release18, m)
		})
	}
}

// satellite matches the values of RAT-Type and the bits of Access-Restriction-Data that the reference lacks.
var satellite = regexp.MustCompile(`\b([LMG]EO|OTHERSAT)\b`)

func TestDictionariesAgreeWithTheAVPTable(t *testing.T) {
	tabled := onlyTabled(t)
	for _, row := range testenv.Table(t, "wire/avps.tsv") {
		for name := range strings.SplitSeq(row["used_by"], ",") {
			def, err := parser(t).FindAVP(uint32(appNamed(t, name).ID), row["name"])
			if err != nil {
				t.Errorf("%s: %v", name, err)
				continue
			}
			var values []string
			for _, item := range def.Data.Enum {
				values = append(values, fmt.Sprintf("%d=%s", item.Code, item.Name))
			}
			if strings.HasPrefix(row["values"], "bit") { // go-diameter does not read bits
				values = bitsOf(t, def.Name)
			}
			values = slices.DeleteFunc(values, satellite.MatchString)
			got := fmt.Sprintln(def.Code, def.VendorID, def.Data.TypeName, strings.Join(values, ";"), tabled(membersOf(def.Data.Rule)))
			want := fmt.Sprintln(row["code"], row["vendor"], row["type"], row["values"], membersIn(row["members"]))
			if got != want {
				t.Errorf("%s in %s:\n got %swant %s", def.Name, name, got, want)
			}
		}
	}
}

// The flags and the members of each application are checked where they matter: on the wire.
func TestWireAgreesWithTheAVPTable(t *testing.T) {
	rows, sent := map[string]map[string]string{}, map[string]bool{}
	for _, row := range testenv.Table(t, "wire/avps.tsv") {
		rows[row["name"]] = row
	}
	for _, m := range populated() {
		app := m.Command().App.Name
		_, avps := readForeign(t, encode(t, m))
		for i, a := range avps {
			row := rows[a.def.Name]
			if sent[a.def.Name] = true; row == nil {
				continue // of RFC 6733 and used by no 3GPP application here, or left out of S6a
			}
			mandatory := strings.Contains(row["flags"], "M") && !strings.Contains(row["m_override"], app+":clear") ||
				strings.Contains(row["m_override"], app+":set")
			if (a.Flags&avp.Mbit != 0) != mandatory || (a.Flags&avp.Vbit != 0) != strings.Contains(row["flags"], "V") {
				t.Errorf("%s %v has flags %#x", nameOf(m), a.path, a.Flags)
			}
			for part := range strings.SplitSeq(row["members_per_app"], " | ") {
				if grammar, ok := strings.CutPrefix(part, app+": "); ok {
					checkMembers(t, app, avps[i:], membersIn(grammar))
				}
			}
		}
	}
	for name := range rows {
		if !sent[name] {
			t.Errorf("no message carries %s", name)
		}
	}
}

// checkMembers compares the members of the group that avps starts with.
func checkMembers(t *testing.T, app string, avps []seen, members []string) {
	group := avps[0]
	var got, want []string
	for _, a := range avps[1:] {
		if len(a.path) <= len(group.path) {
			break
		} else if len(a.path) == len(group.path)+1 {
			got = append(got, app+" "+group.def.Name+" "+a.def.Name)
		}
	}
	if app == "T6a" && group.def.Name == "Monitoring-Event-Configuration" {
		members = append(members, "[SCEF-Realm]") // it tells an IWK-SCEF where to report
	}
	for _, m := range members {
		want = append(want, app+" "+group.def.Name+" "+memberName(m))
	}
	checkSame(t, slices.Compact(got), want)
}

func TestDictionariesAgreeWithTheCommandGrammars(t *testing.T) {
	text, err := os.ReadFile(testenv.Reference(t, "wire/commands.md"))
	if err != nil {
		t.Fatal(err)
	}
	common := regexp.MustCompile(`(?s)request:(.*?)answer:(.*?)` + "```").FindStringSubmatch(string(text))
	printed := regexp.MustCompile(`(?m)^(\w\wR) (\d+) .*\n(.*)\n\w\wA\n(.*)$`)
	heading := regexp.MustCompile(`^\d+\. (\w+)(?:.* and (\w+))?`)
	compared, tabled := 0, onlyTabled(t)
	for section := range strings.SplitSeq(string(text), "\n## ") {
		apps := heading.FindStringSubmatch(section)
		for _, p := range printed.FindAllStringSubmatch(section, -1) {
			i := slices.IndexFunc(commands, func(c *diameter.Command) bool {
				return c.Request == p[1] && fmt.Sprint(c.Code) == p[2] && slices.Contains(apps, c.App.Name)
			})
			if i < 0 {
				t.Fatalf("%s lacks %s %s", apps[1], p[1], p[2])
			}
			app := commands[i].App
			if !regexp.MustCompile(fmt.Sprintf(`(?m)^\| %s\S* \| %d \|`, app.Name, app.ID)).Match(text) {
				t.Errorf("%s has id %d", app.Name, app.ID)
			}
			def, _ := parser(t).FindCommand(uint32(app.ID), commands[i].Code)
			request, answer := common[1]+p[3], strings.Replace(common[2], "[Failed-AVP]", "*[Failed-AVP]", 1)+p[4]
			if app.Name == "Tsp" {
				request = strings.Replace(request, "[DRMP]", "", 1)
				answer = strings.NewReplacer("[DRMP]", "", "*[Route-Record]", "").Replace(answer)
			}
			t.Run(app.Name+" "+p[1], func(t *testing.T) {
				checkSame(t, tabled(membersOf(def.Request.Rule)), membersIn(request))
				checkSame(t, tabled(membersOf(def.Answer.Rule)), membersIn(answer))
			})
			compared++
		}
		checkResults(t, section, apps)
	}
	// The text has neither the four base commands nor T4's DRR.
	if compared != len(commands)-5 {
		t.Errorf("compared %d commands of %d", compared, len(commands))
	}
}

// checkResults looks for each result that a section names in that section's applications.
func checkResults(t *testing.T, section string, apps []string) {
	for _, r := range regexp.MustCompile(`\b([45]\d{3})[*| ]+([A-Z]+_[A-Z_]+)`).FindAllStringSubmatch(section, -1) {
		if !slices.ContainsFunc(commands, func(c *diameter.Command) bool {
			return slices.Contains(apps, c.App.Name) && strings.Contains(fmt.Sprint(c.App.Results), fmt.Sprintf("{%s %s}", r[1], fullName(r[2])))
		}) {
			t.Errorf("%s lacks result %s %s", apps[1], r[1], r[2])
		}
	}
}

func fullName(result string) string {
	if strings.HasPrefix(result, "DIAMETER_") {
		return result
	}
	return "DIAMETER_ERROR_" + result
}

func bitsOf(t *testing.T, name string) (bits []string) {
	for _, file := range dictionary.Names() {
		var parsed struct {
			AVPs []struct {
				Name string `xml:"name,attr"`
				Bits []struct {
					Number int    `xml:"number,attr"`
					Name   string `xml:"name,attr"`
				} `xml:"data>bit"`
			} `xml:"application>avp"`
		}
		data, _ := dictionary.FS.ReadFile(file)
		if !bytes.Contains(data, []byte(`<avp name="`+name+`"`)) {
			continue
		}
		if err := xml.Unmarshal(data, &parsed); err != nil {
			t.Fatal(err)
		}
		for _, a := range parsed.AVPs {
			for _, bit := range a.Bits {
				if a.Name == name {
					bits = append(bits, fmt.Sprintf("bit%d=%s", bit.Number, bit.Name))
				}
			}
		}
	}
	return bits
}
