package docs

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// read returns the text of every file in the repository whose name ends in suffix, by path.
func read(t *testing.T, suffix string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := filepath.WalkDir("..", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || !strings.HasSuffix(path, suffix) {
			return err
		}
		text, err := os.ReadFile(path)
		files[path] = string(text)
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("no %s files: %v", suffix, err)
	}
	return files
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestGoSnippetsAreCompiled(t *testing.T) {
	var source strings.Builder
	for _, text := range read(t, ".go") {
		source.WriteString(squeeze(text))
	}
	for page, text := range read(t, ".md") {
		if filepath.Base(page) == "tutorial.md" {
			continue // TestTutorial compiles it
		}
		for _, snippet := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(text, -1) {
			if !strings.Contains(source.String(), squeeze(snippet[1])) {
				t.Errorf("%s has a snippet that no Go file has:\n%s", page, snippet[1])
			}
		}
	}
}

func TestNamedTestsExist(t *testing.T) {
	exists := map[string]bool{}
	for _, text := range read(t, "_test.go") {
		for _, name := range regexp.MustCompile(`(?m)^func (\w+)\(`).FindAllStringSubmatch(text, -1) {
			exists[name[1]] = true
		}
	}
	for page, text := range read(t, ".md") {
		for _, name := range regexp.MustCompile("`((?:Test|Benchmark|Fuzz)[A-Z]\\w*)").FindAllStringSubmatch(text, -1) {
			if !exists[name[1]] {
				t.Errorf("%s names %s, which does not exist", page, name[1])
			}
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for page, text := range read(t, ".md") {
		prose := regexp.MustCompile("(?s)```.*?```|`[^`]*`").ReplaceAllString(text, "")
		for _, link := range regexp.MustCompile(`\]\(([^)#:]+)[)#]`).FindAllStringSubmatch(prose, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s links to %s: %v", page, link[1], err)
			}
		}
	}
}

func text(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}
