package main

import (
	"debug/buildinfo"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A checkout is a clone that holds one commit and no stray file. The go command
// stamps what it builds there with the commit's tag, or else its pseudo-version.
type checkout struct {
	dir string
	env []string
}

func clone(repository, dir string) (checkout, error) {
	top, err := checkout{dir: repository}.run("git", "rev-parse", "--show-toplevel")
	if err == nil {
		_, err = checkout{}.run("git", "clone", "--quiet", "--config", "core.autocrlf=false", strings.TrimSpace(top), dir)
	}
	return checkout{dir: dir}, err
}

func (c checkout) run(program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = c.dir, append(os.Environ(), c.env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", program, args[0], err)
	}
	return string(out), nil
}

// build puts the executables for a platform in dir, and returns them with the manual.
func (c checkout) build(platform, dir string) (*bundle, error) {
	system, processor, ok := strings.Cut(platform, "/")
	if !ok {
		return nil, errors.New("a platform is written as linux/amd64")
	}
	c.env = []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0", "GOFLAGS=-trimpath", "GOWORK=off"}
	commands := c.commands()
	if _, err := c.run("go", append([]string{"build", "-buildvcs=true", "-ldflags=-s -w", "-o", dir + "/"}, commands...)...); err != nil {
		return nil, err
	}
	b := &bundle{windows: system == "windows"}
	if err := errors.Join(b.addFiles(dir, 0o755, "*"), b.addFiles(c.dir, 0o644, "README.md", "docs/*.md", "docs/*.png")); err != nil {
		return nil, err
	}
	info, err := buildinfo.ReadFile(filepath.Join(dir, b.files[0].name))
	if err != nil {
		return nil, err
	}
	b.name = fmt.Sprintf("troupe-%s-%s-%s", info.Main.Version, system, processor)
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			b.time, err = time.Parse(time.RFC3339, setting.Value)
		}
	}
	notices, noticesErr := c.notices(commands)
	b.files = append(b.files, file{"NOTICES.txt", 0o644, notices})
	return b, errors.Join(err, noticesErr)
}

// commands returns the executables: those directly below examples, and diamgen.
func (c checkout) commands() []string {
	mains, _ := fs.Glob(os.DirFS(c.dir), "examples/*/main.go")
	commands := []string{"./transport/diamgen"}
	for _, main := range mains {
		commands = append(commands, "./"+path.Dir(main))
	}
	return commands
}

var licenceFile = regexp.MustCompile(`(?i)^(licen[cs]e|notice|copying)`)

// notices returns the licences of the modules that are linked in. Most require a copy to go with the executables.
func (c checkout) notices(commands []string) (text []byte, err error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}`
	list, err := c.run("go", append([]string{"list", "-deps", "-f", format}, commands...)...)
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, readErr := os.ReadDir(dir)
		err = errors.Join(err, readErr)
		for _, entry := range entries {
			if !entry.IsDir() && licenceFile.MatchString(entry.Name()) {
				licence, readErr := os.ReadFile(filepath.Join(dir, entry.Name()))
				text, err = fmt.Appendf(text, "==== %s: %s\n\n%s\n", module, entry.Name(), licence), errors.Join(err, readErr)
			}
		}
	}
	return text, err
}
