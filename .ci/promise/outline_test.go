package promise

import (
	"fmt"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// An outline is an API as Go declarations without bodies, by import path. Unlike
// apidiff's own export data it can be reviewed, and any release of Go can read it.
// It has the unexported and internal types that exported names lead to.
type outline map[string]string

func outlineOf(public ...*types.Package) (outline, error) {
	o := outliner{files: map[*types.Package]*outlineFile{}}
	for _, p := range public {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				o.declare(object)
			}
		}
	}
	result := outline{}
	for p, file := range o.files {
		text, err := format.Source([]byte(file.String()))
		if err != nil {
			return nil, fmt.Errorf("the outline of %s: %w", p.Path(), err)
		}
		result[p.Path()] = string(text)
	}
	return result, nil
}

type outliner struct {
	files map[*types.Package]*outlineFile
}

type outlineFile struct {
	outliner
	pkg          *types.Package
	imports      map[string]bool
	declarations map[string]string
}

func (f *outlineFile) String() string {
	text := "package " + f.pkg.Name() + "\n"
	for _, path := range slices.Sorted(maps.Keys(f.imports)) {
		text += fmt.Sprintf("import %q\n", path)
	}
	for _, name := range slices.Sorted(maps.Keys(f.declarations)) {
		text += f.declarations[name] + "\n"
	}
	return text
}

func (o outliner) declare(object types.Object) {
	p, name := object.Pkg(), object.Name()
	if p == nil || !strings.HasPrefix(p.Path(), module) {
		return
	}
	if o.files[p] == nil {
		o.files[p] = &outlineFile{o, p, map[string]bool{}, map[string]string{}}
	}
	f := o.files[p]
	if _, begun := f.declarations[name]; !begun {
		f.declarations[name] = ""
		f.declarations[name] = f.declaration(object)
	}
}

func (f *outlineFile) declaration(object types.Object) string {
	name, t := object.Name(), object.Type()
	switch object := object.(type) {
	case *types.Const:
		if basic, ok := t.(*types.Basic); ok && basic.Info()&types.IsUntyped != 0 {
			return fmt.Sprintf("const %s = %s", name, object.Val().ExactString())
		}
		return fmt.Sprintf("const %s %s = %s", name, f.typeText(t), object.Val().ExactString())
	case *types.Var:
		return fmt.Sprintf("var %s %s", name, f.typeText(t))
	case *types.Func:
		return "func " + name + strings.TrimPrefix(f.typeText(t), "func")
	}
	if alias, ok := t.(*types.Alias); ok {
		return fmt.Sprintf("type %s%s = %s", name, f.parameters(alias.TypeParams()), f.typeText(alias.Rhs()))
	}
	named := t.(*types.Named)
	text := fmt.Sprintf("type %s%s %s", name, f.parameters(named.TypeParams()), f.body(named.Underlying()))
	for _, m := range slices.SortedFunc(named.Methods(), func(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) }) {
		if m.Exported() || f.sealsInterface(m.Name()) {
			text += fmt.Sprintf("\nfunc (%s) %s%s", f.typeText(m.Signature().Recv().Type()), m.Name(), strings.TrimPrefix(f.typeText(m.Type()), "func"))
		}
	}
	return text
}

func (f *outlineFile) parameters(list *types.TypeParamList) string {
	var all []string
	for p := range list.TypeParams() {
		all = append(all, p.Obj().Name()+" "+f.typeText(p.Constraint()))
	}
	if all == nil {
		return ""
	}
	return "[" + strings.Join(all, ", ") + "]"
}

// body returns the text of a type's definition. A struct's unexported fields become one
// blank field, which keeps the struct comparable or not, as it was.
func (f *outlineFile) body(t types.Type) string {
	s, ok := t.(*types.Struct)
	if !ok {
		return f.typeText(t)
	}
	var shown, hidden string
	for field := range s.Fields() {
		switch {
		case field.Embedded() && (field.Exported() || promotesExported(field.Type())):
			shown += f.typeText(field.Type()) + "\n"
		case field.Exported():
			shown += field.Name() + " " + f.typeText(field.Type()) + "\n"
		case !types.Comparable(field.Type()):
			hidden = "_ func()\n"
		case hidden == "":
			hidden = "_ int\n"
		}
	}
	return "struct {\n" + shown + hidden + "}"
}

// promotesExported reports whether embedding a type promotes any exported name.
func promotesExported(t types.Type) bool {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	methods := slices.Concat(slices.Collect(types.NewMethodSet(t).Methods()), slices.Collect(types.NewMethodSet(types.NewPointer(t)).Methods()))
	s, isStruct := t.Underlying().(*types.Struct)
	return slices.ContainsFunc(methods, func(m *types.Selection) bool { return m.Obj().Exported() }) ||
		isStruct && slices.ContainsFunc(slices.Collect(s.Fields()), func(v *types.Var) bool { return v.Exported() || v.Embedded() && promotesExported(v.Type()) })
}

// sealsInterface reports whether an exported interface of the package needs this unexported method.
func (f *outlineFile) sealsInterface(method string) bool {
	return slices.ContainsFunc(f.pkg.Scope().Names(), func(name string) bool {
		object := f.pkg.Scope().Lookup(name)
		i, ok := object.Type().Underlying().(*types.Interface)
		return ok && object.Exported() && slices.ContainsFunc(slices.Collect(i.Methods()), func(m *types.Func) bool { return m.Name() == method })
	})
}

// typeText returns a type's text, and declares the types in it.
func (f *outlineFile) typeText(t types.Type) string {
	f.declareTypesIn(t)
	return types.TypeString(t, func(p *types.Package) string {
		if p == f.pkg {
			return ""
		}
		f.imports[p.Path()] = true
		return p.Name()
	})
}

// declareTypesIn declares every named type that t refers to.
func (o outliner) declareTypesIn(t types.Type) {
	switch t := t.(type) {
	case *types.TypeParam:
	case interface {
		Obj() *types.TypeName
		TypeArgs() *types.TypeList
	}:
		o.declare(t.Obj())
		for argument := range t.TypeArgs().Types() {
			o.declareTypesIn(argument)
		}
	case *types.Map:
		o.declareTypesIn(t.Key())
		o.declareTypesIn(t.Elem())
	case interface{ Elem() types.Type }:
		o.declareTypesIn(t.Elem())
	case *types.Signature:
		for p := range t.TypeParams().TypeParams() {
			o.declareTypesIn(p.Constraint())
		}
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			o.declareTypesIn(v.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			o.declareTypesIn(field.Type())
		}
	case *types.Interface:
		for m := range t.ExplicitMethods() {
			o.declareTypesIn(m.Type())
		}
		for embedded := range t.EmbeddedTypes() {
			o.declareTypesIn(embedded)
		}
	case *types.Union:
		for term := range t.Terms() {
			o.declareTypesIn(term.Type())
		}
	}
}
