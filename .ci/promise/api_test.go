package promise

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

const apiRecords = "testdata/api"

func apiRecord(path string) string {
	return filepath.Join(apiRecords, strings.ReplaceAll(strings.TrimPrefix(path, module), "/", ".")+".txt")
}

func TestAPI(t *testing.T) {
	recorded, current := outline{}, currentAPI(t)
	files, _ := filepath.Glob(apiRecords + "/*.txt")
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".txt")
		recorded[module+strings.ReplaceAll(name, ".", "/")] = readRecord(t, file)
	}
	compareAPIs(t, recorded, current).report(t, func() {
		if err := os.RemoveAll(apiRecords); err != nil {
			t.Fatal(err)
		}
		for path, text := range current {
			writeRecord(t, apiRecord(path), text)
		}
	})
}

func currentAPI(t *testing.T) outline {
	var public []*types.Package
	for _, p := range source(t) {
		if promised(p) {
			public = append(public, p.Types)
		}
	}
	current, err := outlineOf(public...)
	if err != nil {
		t.Fatal(err)
	}
	return current
}

func compareAPIs(t *testing.T, recorded, current outline) (v difference) {
	for _, change := range apidiff.ModuleChanges(compile(t, recorded), compile(t, current)).Changes {
		if change.Compatible {
			v.added = append(v.added, change.Message)
		} else {
			v.broken = append(v.broken, change.Message)
		}
	}
	for _, path := range slices.Sorted(maps.Keys(current)) {
		if current[path] != recorded[path] {
			v.added = append(v.added, "changes to "+apiRecord(path))
		}
	}
	return v
}

func compile(t *testing.T, o outline) *apidiff.Module {
	t.Helper()
	c := compiler{o, map[string]*types.Package{}}
	packages.Visit(source(t), nil, func(p *packages.Package) {
		if !strings.HasPrefix(p.ID, module) {
			c.done[p.ID] = p.Types
		}
	})
	m := &apidiff.Module{Path: strings.TrimSuffix(module, "/")}
	for _, path := range slices.Sorted(maps.Keys(o)) {
		p, err := c.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		m.Packages = append(m.Packages, p)
	}
	return m
}

// A compiler type-checks troupe's packages from an outline. It imports other modules' packages as they are.
type compiler struct {
	outline outline
	done    map[string]*types.Package
}

func (c compiler) Import(path string) (*types.Package, error) {
	if p := c.done[path]; p != nil {
		return p, nil
	}
	if c.outline[path] == "" {
		return nil, fmt.Errorf("the module no longer has or imports %s", path)
	}
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, apiRecord(path), c.outline[path], 0)
	if err != nil {
		return nil, err
	}
	// Even when bodies are ignored, a generic function must have one.
	for _, d := range file.Decls {
		if function, ok := d.(*ast.FuncDecl); ok {
			function.Body = &ast.BlockStmt{Lbrace: d.End(), Rbrace: d.End()}
		}
	}
	config := types.Config{Importer: c, IgnoreFuncBodies: true}
	c.done[path], err = config.Check(path, files, []*ast.File{file}, nil)
	return c.done[path], err
}

// TestAPI compares outlines, so it could not notice the loss of a name that they leave out.
func TestOutlineIsTheWholeAPI(t *testing.T) {
	outlined := compile(t, currentAPI(t)).Packages
	for _, p := range source(t) {
		if i := slices.IndexFunc(outlined, func(o *types.Package) bool { return o.Path() == p.PkgPath }); promised(p) && i < 0 {
			t.Errorf("%s has no outline", p.PkgPath)
		} else if promised(p) {
			if changes := apidiff.Changes(p.Types, outlined[i]); len(changes.Changes) > 0 {
				t.Errorf("%s differs from its outline:\n%s", p.PkgPath, changes)
			}
		}
	}
}

func TestAPICheckCanFail(t *testing.T) {
	const before = `package p
		const Limit = 1
		func Open(name string) Node
		type Clock interface{ Now() int }
		type Node struct { Host string; part; id int }
		func (Node) Stop()
		type part struct{ Realm string }`
	outlined := func(text string) outline {
		o, err := outlineOf(compile(t, outline{module + "p": text}).Packages...)
		if err != nil {
			t.Fatal(err)
		}
		return o
	}
	for _, c := range []struct {
		from, to      string
		broken, added bool
	}{
		{"func Open", "func open", true, true},
		{"name string", "name string, n int", true, true},
		{"Limit = 1", "Limit = 2", true, true},
		{"Now() int", "Now() int; Zone() int", true, true},
		{"Host string", "Host []byte", true, true},
		{"Realm string", "realm string", true, true},
		{"(Node) Stop", "(*Node) Stop", true, true},
		{"id int", "id []int", true, true},
		{"id int", "id int; Port int", false, true},
		{"id int", "key string", false, false},
	} {
		v := compareAPIs(t, outlined(before), outlined(strings.Replace(before, c.from, c.to, 1)))
		if len(v.broken) > 0 != c.broken || len(v.added) > 0 != c.added {
			t.Errorf("from %q to %q: %+v", c.from, c.to, v)
		}
	}
	if v := compareAPIs(t, outlined(before), outline{}); len(v.broken) == 0 {
		t.Error("the removal of a whole package was not noticed")
	}
}
