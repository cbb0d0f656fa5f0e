package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// model is what the template turns into a file.
type model struct {
	Package, Sources  string
	Name, Spec        string
	ID, Vendor        uint32
	Results, Features []constant
	Known             map[uint32][]uint32 // AVP codes by vendor
	Commands          []command
	Groups            []*structure
	Enums             []enum
}

type command struct {
	Code            uint32
	Name            string
	Proxiable       bool
	Request, Answer *structure
}

// structure is a message or a grouped AVP.
type structure struct {
	Name, Title string
	Members     []*member
	Fixed       int      // how many members come directly after Session-Id
	Requires    []uint32 // codes of required AVPs in the envelope
	Closed      bool
}

type enum struct {
	Name, Title, Base string
	Bits              bool
	Values            []constant
}

type constant struct {
	GoName, Name string
	Number       int64
	List         uint32 // of a feature
}

// builder makes the model of one application.
type builder struct {
	model
	lib     *library
	shared  bool // the package being generated is tgpp itself
	imports map[string]string
	names   scope
	queue   []*avp // AVPs whose types are generated here
}

func (a *avp) String() string { return fmt.Sprintf("%s: AVP %s", a.file, a.Name) }
func (a *avp) goName() string { return cmp.Or(a.hints.GoName, goName(a.Name)) }

func (a *avp) title() string {
	return oneLine(fmt.Sprintf("%s, AVP %d", a.Name, a.Code) + cite(a.hints.Spec))
}

func cite(spec string) string {
	if spec == "" {
		return ""
	}
	return " (" + spec + ")"
}

// enqueue has an AVP's type generated in this package.
func (b *builder) enqueue(a *avp) {
	if !slices.Contains(b.queue, a) {
		b.queue = append(b.queue, a)
	}
}

func (b *builder) build(app *application) error {
	b.Name, b.Spec, b.ID, b.Known = app.Name, cite(app.hints.Spec), app.ID, map[uint32][]uint32{}
	if len(app.Vendor) > 0 {
		b.Vendor = app.Vendor[0].ID
	}
	b.imports = maps.Clone(shortImports)
	b.names = scope{"Application": "the application", "Commands": "the list of commands"}
	errs := []error{b.addConstants(app)}
	for i, c := range app.Command {
		errs = append(errs, b.addCommand(app, c, app.hints.Commands[i]))
	}
	// The base protocol defines many AVPs that only other applications use.
	if app.ID != 0 || len(app.Command) == 0 {
		for _, a := range app.AVP {
			b.markKnown(b.lib.avps[a])
			_, err := b.typeOf(b.lib.avps[a])
			errs = append(errs, err)
		}
	}
	for i := 0; i < len(b.queue); i++ { // addType may add to the queue
		errs = append(errs, b.addType(b.queue[i]))
	}
	slices.SortFunc(b.Groups, func(x, y *structure) int { return strings.Compare(x.Name, y.Name) })
	slices.SortFunc(b.Enums, func(x, y enum) int { return strings.Compare(x.Name, y.Name) })
	return errors.Join(append(errs, b.checkCycles())...)
}

// markKnown records that an AVP and all its members belong to the application.
func (b *builder) markKnown(a *avp) {
	if a == nil {
		return
	}
	i, known := slices.BinarySearch(b.Known[a.VendorID], a.Code)
	if known {
		return
	}
	b.Known[a.VendorID] = slices.Insert(b.Known[a.VendorID], i, a.Code)
	for _, r := range a.Data.Rule {
		b.markKnown(a.from.find(b.ID, r.AVP))
	}
}

func (b *builder) addCommand(app *application, c *dict.Command, hints commandHints) error {
	where := fmt.Sprintf("%s: command %s", app.file, c.Name)
	if c.Short == "" || c.Code > 1<<24-1 {
		return fmt.Errorf("%s needs a code of at most 24 bits and a short name, such as short=\"AI\" for AIR and AIA", where)
	}
	name := strings.TrimSuffix(c.Name, "-Request")
	request := &structure{Name: c.Short + "R", Title: oneLine(name + "-Request")}
	answer := &structure{Name: c.Short + "A", Title: oneLine(name + "-Answer")}
	b.Commands = append(b.Commands, command{c.Code, name, hints.Proxiable == nil || *hints.Proxiable, request, answer})
	return errors.Join(
		b.names.declare(request.Name, where), b.names.declare(answer.Name, where),
		b.names.declare("Handle"+request.Name, where), b.names.declare("Call"+request.Name, where),
		b.addMembers(request, inRequest, b.lib, where, c.Request.Rule, hints.Request),
		b.addMembers(answer, inAnswer, b.lib, where, c.Answer.Rule, hints.Answer),
	)
}

func (b *builder) addType(a *avp) error {
	if err := b.names.declare(a.goName(), a.String()); err != nil {
		return err
	}
	if plainTypes[a.Data.TypeName].kind != kindGroup {
		return b.addEnum(a)
	}
	g := &structure{Name: a.goName(), Title: a.title(), Closed: a.hints.Data.Closed}
	b.Groups = append(b.Groups, g)
	return b.addMembers(g, inGroup, a.from, a.String(), a.Data.Rule, a.hints.Data.Rules)
}
