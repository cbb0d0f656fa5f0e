package settings_test

import (
	"flag"
	"log/slog"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/internal/settings"
)

type part struct {
	Fast bool `yaml:"go_fast" flag:"" help:"hurry"`
}

type secret string

type item struct {
	Name string `yaml:"name" help:"its name"`
	Size uint8  `yaml:"size"`
}

type sample struct {
	part
	Host   string          `yaml:"host" flag:"NAME" help:"who"`
	Listen []string        `yaml:"listen" flag:"URL" help:"where"`
	Wait   time.Duration   `yaml:"wait" flag:"TIME" help:"how long"`
	Level  slog.Level      `yaml:"level"`
	Items  []item          `yaml:"items"`
	ByName map[string]item `yaml:"by_name"`
	Limit  *int            `yaml:"limit"`
	Share  float64         `yaml:"share"`
}

func load(file string, args ...string) (sample, error) {
	s := sample{Host: "default", Listen: []string{"default"}, Wait: time.Second}
	set, line := settings.NewSet[secret](&s), flag.NewFlagSet("", flag.PanicOnError)
	apply := set.Flags(line)
	_ = line.Parse(args)
	if err := set.Read("f.yaml", strings.NewReader(file)); err != nil {
		return s, err
	}
	return s, apply()
}

func TestEveryKindOfValue(t *testing.T) {
	got, err := load("\ufeff" + `go_fast: true
host: 0010
listen: one
wait: 24h
level: warn
items: [&a {name: a, size: 010}, *a]
by_name: {b: {size: 2}}
limit: 0
share: 0.5
`)
	want := sample{
		part: part{true}, Host: "0010", Listen: []string{"one"}, Wait: 24 * time.Hour, Level: slog.LevelWarn,
		Items: []item{{"a", 10}, {"a", 10}}, ByName: map[string]item{"b": {Size: 2}}, Limit: new(0), Share: 0.5,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFlagsWinOverTheFileAndTheFileOverDefaults(t *testing.T) {
	got, err := load("host: file\nlisten: [file]\n", "-listen", "a", "-go-fast", "-listen", "b")
	if want := (sample{part: part{true}, Host: "file", Listen: []string{"a", "b"}, Wait: time.Second}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, empty := range []string{"", "# nothing\n", "---\n", "host:\n"} {
		if got, err := load(empty); err != nil || got.Host != "default" {
			t.Errorf("%q: got %+v, %v", empty, got, err)
		}
	}
	if _, err := load("", "-wait", "5"); err == nil || !strings.HasPrefix(err.Error(), "-wait: want a duration") {
		t.Errorf("got %v", err)
	}
}

func TestErrorsNameTheirLine(t *testing.T) {
	for file, want := range map[string]string{
		"host: a\nhots: b":                    `f.yaml: line 2: unknown key "hots"; the keys here are go_fast, host,`,
		"items:\n  - name: a\n    colour: b":  `f.yaml: line 3: items: unknown key "colour"; the keys here are name, size`,
		"host: a\nhost: b":                    `f.yaml: line 2: the key "host" is given twice`,
		"wait: 30":                            "f.yaml: line 1: wait: want a duration",
		"wait: -1s":                           "f.yaml: line 1: wait: want a duration",
		"items: [{size: 256}]":                "f.yaml: line 1: items.size: want a whole number",
		"items: hunter2":                      "f.yaml: line 1: items: want keys",
		"limit: hunter2":                      "f.yaml: line 1: limit: want a whole number",
		"host: [a]":                           "f.yaml: line 1: host: want a single value",
		"go_fast: maybe\nshare: x":            "want true or false\nf.yaml: line 2: share: want a number",
		"level: loud":                         "f.yaml: line 1: level: ",
		"just words":                          "f.yaml: line 1: want keys",
		"host: a\n\tlisten: b":                "f.yaml: line 2: ",
		"host: a\n---\nhost: b":               "one YAML document",
		"items: &loop [*loop]":                "f.yaml: line 1: items: want keys",
		"by_name:\n  a: {size: 1}\n  a: null": `f.yaml: line 3: by_name: the key "a" is given twice`,
	} {
		if _, err := load(file); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %s", file, err, want)
		}
	}
}

func TestDescriptions(t *testing.T) {
	var text strings.Builder
	set := settings.NewSet[secret](&sample{Wait: time.Minute})
	set.DescribeFlags(&text)
	set.DescribeKeys(&text)
	for _, want := range []string{"-go-fast \thurry\n", "-listen URL\twhere (repeatable)\n", "how long (default 1m0s)\n", "items.name\tits name\n"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("want %q in:\n%s", want, &text)
		}
	}
}

func TestLongHelpIsWrapped(t *testing.T) {
	var text strings.Builder
	line := strings.Repeat("word ", 13) + "exactly" // 72 characters
	settings.Describe(&text, "key", line+" and more")
	if want := "  key\t" + line + "\n\tand more\n"; text.String() != want {
		t.Errorf("got %q, want %q", &text, want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("host: a\nitems: [&a {name: a, size: 1}, *a]\nby_name: {b: {size: 2}}\nlimit: 1\n")
	f.Fuzz(func(t *testing.T, file string) {
		if _, err := load(file); err != nil && !strings.HasPrefix(err.Error(), "f.yaml: ") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
