package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"testing/fstest"
	"time"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// repository makes a Git repository with troupe's layout, whose commands are quick to link.
func repository(t *testing.T) string {
	program := &fstest.MapFile{Data: []byte(`package main
		import "runtime/debug"
		func main() { info, _ := debug.ReadBuildInfo(); print(info.Main.Version) }`)}
	c := checkout{dir: t.TempDir(), env: []string{"GIT_CONFIG_GLOBAL=" + os.DevNull}}
	if err := os.CopyFS(c.dir, fstest.MapFS{
		"go.mod": {Data: []byte("module example.org/troupe\ngo 1.26\n")}, "README.md": {},
		"examples/lab/main.go": program, "transport/diamgen/main.go": program,
	}); err != nil {
		t.Fatal(err)
	}
	git := testenv.Program(t, "git")
	for _, args := range [][]string{{"init", "--quiet"}, {"add", "."}, {"commit", "--message", "Begin"}, {"tag", "v1.2.3"}} {
		must(c.run(git, append([]string{"-c", "user.name=test", "-c", "user.email=test@example.org"}, args...)...))
	}
	return c.dir
}

func TestReleaseRunsAndRepeats(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it unpacks a tar archive")
	}
	source, folder := repository(t), fmt.Sprintf("troupe-v1.2.3-%s-%s", runtime.GOOS, runtime.GOARCH)
	build := func() []byte {
		out := t.TempDir()
		if err := release(source, out, []string{runtime.GOOS + "/" + runtime.GOARCH}); err != nil {
			t.Fatal(err)
		}
		archive, sums := must(os.ReadFile(filepath.Join(out, folder+".tar.gz"))), must(os.ReadFile(filepath.Join(out, "SHA256SUMS")))
		if string(sums) != fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(archive), folder) {
			t.Errorf("the checksums are %s", sums)
		}
		return archive
	}
	archive := build()
	if err := os.WriteFile(filepath.Join(source, "examples/lab/stray.go"), []byte("not committed"), 0o666); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(archive, build()) {
		t.Error("one commit gave two archives")
	}

	files, dir := fstest.MapFS{}, t.TempDir()
	r := tar.NewReader(must(gzip.NewReader(bytes.NewReader(archive))))
	for header, err := r.Next(); err == nil; header, err = r.Next() {
		files[header.Name] = &fstest.MapFile{Data: must(io.ReadAll(r)), Mode: header.FileInfo().Mode()}
	}
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"lab", "diamgen"} {
		if version, err := exec.Command(filepath.Join(dir, folder, name)).CombinedOutput(); string(version) != "v1.2.3" {
			t.Errorf("%s says %q: %v", name, version, err)
		}
	}
}

func TestWindowsGetsAZip(t *testing.T) {
	b := bundle{name: "troupe", time: time.Unix(1e9, 0).UTC(), windows: true, files: []file{{"lab.exe", 0o755, []byte("MZ")}}}
	name, archive, err := b.pack()
	if err != nil {
		t.Fatal(err)
	}
	if got := must(fs.ReadFile(must(zip.NewReader(bytes.NewReader(archive), int64(len(archive)))), "troupe/lab.exe")); name != "troupe.zip" || string(got) != "MZ" {
		t.Errorf("%s holds %q", name, got)
	}
}
