package promise

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/smssc"
)

// schemaOf returns the stored schema of a node that wire sets up.
func schemaOf(t *testing.T, wire func(*nf.Node) error) []string {
	return nftest.New(t, nftest.WithNode("subject", wire)).Machine("subject").Node().System().Schema()
}

func TestStoredFields(t *testing.T) {
	var all []string
	for _, p := range []nf.Program{eir.Program(), hss.Program(), iwkscef.Program(), mme.Program(), mtciwf.Program(), pcrf.Program(), scef.Program(), smssc.Program()} {
		t.Run(p.Name, func(t *testing.T) {
			schema := schemaOf(t, p.Wire)
			checkLines(t, "testdata/stored/"+p.Name+".txt", schema)
			all = append(all, schema...)
			for _, line := range schema {
				if strings.Contains(line, " is interface") {
					t.Errorf("%s, which hides what is stored", line)
				}
			}
		})
	}
	// A kind that only some option defines would be in no record.
	for _, kind := range kindsInSource(t) {
		if !slices.ContainsFunc(all, func(line string) bool { return strings.HasPrefix(line, kind+" ") }) {
			t.Errorf("no program here defines the kind %s", kind)
		}
	}
}

// kindsInSource returns the durable kinds that the stock functions define under a constant name.
func kindsInSource(t *testing.T) (kinds []string) {
	for _, p := range source(t) {
		if !strings.HasPrefix(p.PkgPath, module+"procedures") && !strings.HasPrefix(p.PkgPath, module+"nf") {
			continue
		}
		for expression := range p.TypesInfo.Types {
			call, _ := expression.(*ast.CallExpr)
			if call == nil {
				continue
			}
			f, _ := typeutil.Callee(p.TypesInfo, call).(*types.Func)
			if f == nil || !strings.HasPrefix(f.FullName(), module+"actor.Define") || f.Name() == "DefineTransient" {
				continue
			}
			if name := p.TypesInfo.Types[call.Args[1]].Value; name != nil {
				kinds = append(kinds, constant.StringVal(name))
			}
		}
	}
	if len(kinds) == 0 {
		t.Error("the source defines no kind")
	}
	return kinds
}

// A card is the state of a made-up actor. With slot it stands for one release, and
// with each of the test's other types for the next.
type card[Slot any] struct {
	Slots []*Slot `cbor:"1,keyasint,omitempty"`
}

type slot struct {
	Used, Left uint32        `cbor:",omitzero"`
	Life       time.Duration `cbor:"3,keyasint,omitzero"`
}

func cards[Slot any](kind string, behaviour actor.Behaviour, timer actor.Timer, index string) func(*nf.Node) error {
	return func(node *nf.Node) error {
		k := actor.Define[card[Slot]](node.System(), kind)
		k.When("new")
		k.When(behaviour, actor.OnTimer(timer, func(*actor.Context, *card[Slot]) {}))
		k.Index(index, func(*card[Slot]) string { return "" })
		return nil
	}
}

func TestStoredCheckCanFail(t *testing.T) {
	type removed struct{ Used, Left uint32 }
	type renumbered struct {
		Used, Left uint32
		Life       time.Duration `cbor:"4,keyasint"`
	}
	type retyped struct {
		Used, Left uint32
		Life       int64 `cbor:"3,keyasint"`
	}
	type swapped struct {
		Used uint32        `cbor:"Left"`
		Left uint32        `cbor:"Used"`
		Life time.Duration `cbor:"3,keyasint"`
	}
	type grown struct {
		slot
		Owner string `cbor:"4,keyasint"`
	}
	before := schemaOf(t, cards[slot]("card", "used", "expiry", "owner"))
	for name, wire := range map[string]func(*nf.Node) error{
		"field removed":     cards[removed]("card", "used", "expiry", "owner"),
		"field renumbered":  cards[renumbered]("card", "used", "expiry", "owner"),
		"field retyped":     cards[retyped]("card", "used", "expiry", "owner"),
		"fields swapped":    cards[swapped]("card", "used", "expiry", "owner"),
		"kind renamed":      cards[slot]("sim", "used", "expiry", "owner"),
		"behaviour renamed": cards[slot]("card", "old", "expiry", "owner"),
		"timer renamed":     cards[slot]("card", "used", "end", "owner"),
		"index renamed":     cards[slot]("card", "used", "expiry", "holder"),
	} {
		if v := compareLines(before, schemaOf(t, wire)); len(v.broken) == 0 {
			t.Errorf("%s: no promise is broken", name)
		}
	}
	if v := compareLines(before, schemaOf(t, cards[grown]("card", "used", "expiry", "owner"))); len(v.broken) != 0 || len(v.added) != 1 {
		t.Errorf("field added: %+v", v)
	}
}
