package manual

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestMain(m *testing.M) { proc.Main(m) }

var update = flag.Bool("update", false, "rewrite the tables of docs/running.md")

const (
	root = "../.."
	page = root + "/docs/running.md"
)

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

// find returns the first group of each match.
func find(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// programs returns the stock executables: those with a package of their name in nf.
func programs(t *testing.T) (names []string) {
	files, _ := filepath.Glob(root + "/nf/*/program.go")
	for _, file := range files {
		names = append(names, filepath.Base(filepath.Dir(file)))
	}
	if len(names) == 0 {
		t.Fatal("no programs found")
	}
	return names
}

// rows turns the flags and keys in a program's -h into rows of a table.
func rows(t *testing.T, name string) (rows []string) {
	escape := strings.NewReplacer("*", `\*`, "|", `\|`, "<", `\<`)
	// Long help continues on lines that are indented further.
	usage := regexp.MustCompile(`\n {3,}`).ReplaceAllString(proc.Run(t, name, "-h").Stdout, " ")
	for _, entry := range find(`(?m)^  (\S.*)$`, usage) {
		key, help, _ := strings.Cut(entry, "  ")
		if help = strings.TrimSpace(help); help == "" {
			t.Errorf("%s of %s has no help", key, name)
		}
		rows = append(rows, fmt.Sprintf("| `%s` | %s |\n", key, escape.Replace(help)))
	}
	return rows
}

func TestFlagsAndKeys(t *testing.T) {
	t.Run("build", func(t *testing.T) {
		for _, name := range programs(t) {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				proc.Build(t, name)
			})
		}
	})
	text, shared := read(t, page), rows(t, "relay")
	for _, name := range append(programs(t), "shared") {
		own := shared
		if name != "shared" {
			own = slices.DeleteFunc(rows(t, name), func(row string) bool { return slices.Contains(shared, row) })
		}
		marker := "<!-- from -h: " + name + " -->\n"
		table := marker + "| Flag or key | Meaning |\n|---|---|\n" + strings.Join(own, "")
		switch old := regexp.MustCompile(marker + `(\|.*\n)*`).FindString(text); {
		case old == "":
			t.Errorf("the page has no place for %s", name)
		case old != table && !*update:
			t.Errorf("the table for %s is out of date: run this test with -update", name)
		default:
			text = strings.Replace(text, old, table, 1)
		}
	}
	if *update {
		if err := os.WriteFile(page, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestMetricsAndRoutes(t *testing.T) {
	var source strings.Builder
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if name := filepath.ToSlash(path); name == root+"/examples/custom" || name == root+"/.ci" {
			return fs.SkipDir // their programs are not the stock executables
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			source.WriteString(read(t, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, pattern := range []string{`troupe_[a-z_]+`, `[A-Z]+ /(?:admin/|sim/|healthz|readyz|metrics)[^\s"` + "`]*"} {
		inCode, inPage := find(`"(`+pattern+`)",`, source.String()), find("`("+pattern+")`", read(t, page))
		for _, name := range slices.Concat(inCode, inPage) {
			if !slices.Contains(inCode, name) || !slices.Contains(inPage, name) {
				t.Errorf("%s: in the code %v, in the page %v", name, slices.Contains(inCode, name), slices.Contains(inPage, name))
			}
		}
	}
}

// Each YAML snippet must pass -check, once the files that it names are replaced by real ones.
func TestConfigurationsInThePage(t *testing.T) {
	text := read(t, page) + read(t, root+"/docs/interoperability.md")
	snippets := regexp.MustCompile("(?s)```yaml\n(# (\\w+)[\\w-]*\\.yaml\n.*?)```").FindAllStringSubmatch(text, -1)
	if all := strings.Count(text, "```yaml"); len(snippets) != all || all == 0 {
		t.Fatalf("%d of %d snippets begin with the name of their program's file", len(snippets), all)
	}
	authority := proc.NewAuthority(t)
	pair := find(`"(.*?)"`, authority.Issue("hss.example.org"))
	files := strings.NewReplacer("subscribers.csv", proc.SIMs(t, 1), "admin.token", proc.File(t, "token", "sixteen-or-more-characters"),
		"ca.pem", authority.File, "hss.pem", pair[0], "hss.key", pair[1])
	for _, snippet := range snippets {
		if got := proc.Run(t, snippet[2], "-check", "-config", proc.File(t, "nf.yaml", files.Replace(snippet[1]))); got.Status != 0 {
			t.Errorf("%s\n%s", snippet[1], got.Stderr)
		}
	}
}

// The defaults are read from -check, since a test must not open their ports.
func TestDefaultsFitTogether(t *testing.T) {
	text, taken := read(t, page), map[string]string{}
	for _, name := range append(programs(t), "relay") {
		got := proc.Run(t, name, "-check")
		ports := find(`(?:listen=\[tcp://|http=)127\.0\.0\.1:(\d+)`, got.Stderr)
		if got.Status != 0 || len(ports) != 2 {
			t.Fatalf("%s is not on loopback with no arguments: %+v", name, got)
		}
		for _, port := range ports {
			if taken[port] != "" {
				t.Errorf("%s and %s share port %s", name, taken[port], port)
			}
			taken[port] = name
		}
		var dials []string
		for _, peer := range find(`(\w+\.epc\S+=tcp://127\.0\.0\.1:\d+)`, got.Stderr) {
			other, _, _ := strings.Cut(peer, ".")
			proc.Contains(t, text, fmt.Sprintf("| `%s` | %s |", other, peer[strings.LastIndex(peer, ":")+1:]))
			dials = append(dials, other)
		}
		proc.Contains(t, text, fmt.Sprintf("| `%s` | %s | %s | %s |", name, ports[0], ports[1], strings.Join(dials, ", ")))

		for _, flags := range [][]string{{"-listen", "tcp://127.0.0.1:0"}, {"-peer", "other.example.org=tcp://127.0.0.1:1"}} {
			proc.Lacks(t, proc.Run(t, name, append(flags, "-check")...).Stderr, "127.0.0.1:38")
		}
	}
}
