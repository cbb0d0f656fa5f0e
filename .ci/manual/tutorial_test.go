package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const tutorial = root + "/docs/tutorial.md"

// TestTutorial follows the page in a new module outside the checkout: it saves
// each listing, and runs each command. The go command stays off the network, so
// in place of fetching troupe and its dependencies, it is given this checkout's.
func TestTutorial(t *testing.T) {
	dir, tests := t.TempDir(), 0
	save := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, block := range regexp.MustCompile("(?s)```(go|sh)\n(.*?)```").FindAllStringSubmatch(read(t, tutorial), -1) {
		if block[1] == "go" {
			name, _, _ := strings.Cut(strings.TrimPrefix(block[2], "// "), "\n")
			save(name, block[2])
			continue
		}
		for line := range strings.Lines(block[2]) {
			command, failure, _ := strings.Cut(strings.TrimSpace(line), "# fails: ")
			switch words := strings.Fields(command); {
			case words[0] == "mkdir", command == "go mod tidy":
			case words[1] == "get":
				_, requirements, _ := strings.Cut(read(t, root+"/go.mod"), "\nrequire")
				save("go.mod", read(t, filepath.Join(dir, "go.mod"))+"require"+requirements)
				save("go.sum", read(t, root+"/go.sum"))
				checkout, _ := filepath.Abs(root)
				run(t, dir, "", "go", "mod", "edit", "-require", words[2]+"@v0.0.0", "-replace", words[2]+"="+checkout)
			case words[1] == "test":
				tests++
				fallthrough
			default:
				run(t, dir, failure, words...)
			}
		}
	}
	if tests == 0 {
		t.Error("the page runs no test")
	}
}

// run expects a command to succeed or, if failure is given, to fail with that text.
func run(t *testing.T, dir, failure string, words ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if out, err := cmd.CombinedOutput(); (err != nil) != (failure != "") || !strings.Contains(string(out), failure) {
		t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, out)
	}
}
