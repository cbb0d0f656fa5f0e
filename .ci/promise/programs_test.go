package promise

import (
	"go/constant"
	"log/slog"
	"net/http"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func programRecord(name string) string { return filepath.Join("testdata", "programs", name+".txt") }

func TestPrograms(t *testing.T) {
	names := []string{"diamgen"}
	for _, p := range source(t) {
		if p.Name == "main" && path.Dir(p.PkgPath) == module+"examples" {
			names = append(names, path.Base(p.PkgPath))
		}
	}
	records, _ := filepath.Glob(programRecord("*"))
	for _, file := range records {
		if name := strings.TrimSuffix(filepath.Base(file), ".txt"); !slices.Contains(names, name) {
			t.Errorf("the executable %s is gone", name)
		}
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			if version := output(t, name, "-version"); !regexp.MustCompile(`^` + name + ` \S+ go\S+ \w+/\w+\n$`).MatchString(version) {
				t.Errorf("-version says %q", version)
			}
			lines := flagsAndKeys(output(t, name, "-h"))
			switch {
			case slices.Contains(lines, "flag -listen VALUE"):
				lines = append(lines, served(t, startWithTraffic(t, name), programRecord(name))...)
			case name == "lab":
				lines = append(lines, served(t, startLab(t), programRecord(name))...)
			}
			checkLines(t, programRecord(name), lines)
		})
	}
}

func TestMemberOfACluster(t *testing.T) {
	const path = "testdata/member.txt"
	database, etcd := clustertest.Start(t, clustertest.Postgres), clustertest.Start(t, clustertest.Etcd)
	lines := served(t, startWithTraffic(t, "hss", "-store", database.URL, "-cluster", etcd.URL), path)
	checkLines(t, path, slices.DeleteFunc(lines, func(line string) bool { return !strings.Contains(line, "cluster") }))
}

// output runs a command that must succeed, and returns its standard output.
func output(t *testing.T, name, flag string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", "run", "-C", "../..", "./transport/diamgen", flag)
	if name != "diamgen" {
		cmd = exec.CommandContext(t.Context(), proc.Build(t, name), flag)
	}
	cmd.Stderr = t.Output()
	text, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v", name, flag, err)
	}
	return string(text)
}

// flagsAndKeys reads the indented lists in a program's help.
func flagsAndKeys(help string) (lines []string) {
	kind := "word" // of the command line, such as the name of a workload
	for line := range strings.Lines(help) {
		if strings.HasPrefix(line, "Keys") {
			kind = "key"
		}
		switch entry := regexp.MustCompile(`^  (-?[a-z][\w.-]*)( \S+)?(?:  |\t|\n)`).FindStringSubmatch(line); {
		case entry == nil:
		case entry[1][0] != '-':
			lines = append(lines, kind+" "+entry[1])
		case entry[2] != "":
			lines = append(lines, "flag "+entry[1]+" VALUE")
		default:
			lines = append(lines, "flag "+entry[1])
		}
	}
	return lines
}

// startWithTraffic starts a network function, connects a peer and sends a request, since some metrics appear only then.
func startWithTraffic(t *testing.T, name string, args ...string) *proc.NF {
	peer := nf.New(nf.Config{
		Diameter: transport.Config{Host: "peer.example.org", Listen: []string{"tcp://127.0.0.1:0"}, Relay: true},
		Actors:   actor.Config{Logger: slog.New(slog.DiscardHandler)},
	})
	if err := peer.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = peer.Stop(t.Context()) }() // the function is what is under test
	n := proc.Start(t, name, append(args, "-peer", "peer.example.org="+peer.Addrs()[0])...)
	proc.Eventually(t, "a request to be counted", func() bool {
		req := new(s13.ECR)
		req.DestinationHost = n.Host
		_, _ = s13.CallECR(t.Context(), peer, req) // a refusal counts too
		return strings.Contains(n.Get("/metrics"), "troupe_requests_total{")
	})
	return n
}

func startLab(t *testing.T) *proc.NF {
	lab := proc.Spawn(t, "lab", exec.Command(proc.Build(t, "lab"), "-serve", "-http", "127.0.0.1:0"))
	n := &proc.NF{Process: lab, HTTP: regexp.MustCompile(`http://[\d.]+:\d+`).FindString(lab.WaitLog("T8 is at")),
		Client: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
	proc.Eventually(t, "a request to be counted", func() bool { return strings.Contains(n.Get("/metrics"), "troupe_requests_total{") })
	return n
}

// served returns the metrics that a running program shows, and the routes that it answers.
func served(t *testing.T, n *proc.NF, record string) []string {
	lines := metrics(n.Get("/metrics"))
	// The source and the record supply candidates. A route counts only if the program answers it.
	for _, route := range append(routesInSource(t), readLines(t, record)...) {
		if words := strings.Fields(route); words[0] == "route" && answers(n, words[1], strings.ReplaceAll(words[2], "{}", "1")) {
			lines = append(lines, route)
		}
	}
	return lines
}

func answers(n *proc.NF, method, path string) bool {
	status, body := n.Do(method, path, "")
	return status != http.StatusMethodNotAllowed && body != "404 page not found\n" && !strings.Contains(body, "RESOURCE_URI_STRUCTURE_NOT_FOUND")
}

// routesInSource returns each constant of the module that reads as a route, at the root and within each service of T8.
func routesInSource(t *testing.T) (routes []string) {
	pattern, wildcard := regexp.MustCompile(`^([A-Z]+) (/\S*)$`), regexp.MustCompile(`\{.*?\}`)
	service := regexp.MustCompile(`^3gpp-[a-z-]+$`)
	texts, roots := map[string]bool{}, []string{""}
	for _, p := range source(t) {
		for _, expression := range p.TypesInfo.Types {
			if expression.Value != nil && expression.Value.Kind() == constant.String {
				texts[constant.StringVal(expression.Value)] = true
			}
		}
	}
	for text := range texts {
		if service.MatchString(text) {
			roots = append(roots, "/"+text+"/v1/{}")
		}
	}
	for text := range texts {
		if match := pattern.FindStringSubmatch(text); match != nil {
			for _, root := range roots {
				routes = append(routes, "route "+match[1]+" "+root+wildcard.ReplaceAllString(match[2], "{}"))
			}
		}
	}
	return routes
}

func metrics(page string) (lines []string) {
	for _, m := range regexp.MustCompile(`(?m)^# TYPE (troupe_\w+) (\w+)$`).FindAllStringSubmatch(page, -1) {
		lines = append(lines, "metric "+m[1]+" is a "+m[2])
	}
	for _, series := range regexp.MustCompile(`(?m)^(troupe_\w+)(\{.*\}) `).FindAllStringSubmatch(page, -1) {
		for _, label := range regexp.MustCompile(`[{,](\w+)="`).FindAllStringSubmatch(series[2], -1) {
			lines = append(lines, "metric "+series[1]+" has "+label[1])
		}
	}
	return lines
}

func TestProgramCheckCanFail(t *testing.T) {
	hss, relay := flagsAndKeys(output(t, "hss", "-h")), startWithTraffic(t, "relay")
	// The relay stands for an HSS that has lost its own flags, keys and routes.
	v := compareLines(readLines(t, programRecord("hss")), append(flagsAndKeys(output(t, "relay", "-h")), served(t, relay, programRecord("hss"))...))
	for _, lost := range []string{"flag -subscribers VALUE", "key monitoring.scefs", "route PUT /admin/subscribers/{}"} {
		if !slices.Contains(v.broken, lost) {
			t.Errorf("%q is not reported among %q", lost, v.broken)
		}
	}
	if v := compareLines(hss[1:], hss); len(v.added) != 1 || len(v.broken) != 0 {
		t.Errorf("with one flag more: %+v", v)
	}
}
