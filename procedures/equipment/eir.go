package equipment

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/bulk"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// The ways in which an [EIR] refuses an operator.
var (
	ErrNotFound = errors.New("no such equipment")
	ErrInvalid  = errors.New("invalid equipment")
)

// An Entry is the status of one device, or of every device of a model.
type Entry struct {
	// ID is an IMEI, of which the first 14 digits count, or an 8-digit type allocation code.
	ID     string              `cbor:"1,keyasint"`
	Status s13.EquipmentStatus `cbor:"2,keyasint"`
}

const tacDigits = 8

// EIRConfig sets up an [EIR].
type EIRConfig struct {
	// DefaultStatus is that of equipment which has no entry, nor one for its
	// model. Without it such equipment is refused as unknown.
	DefaultStatus diameter.Opt[s13.EquipmentStatus]
}

// An EIR is a register of equipment, in which each entry is an actor. Its methods block.
type EIR struct {
	config   EIRConfig
	entries  actor.Kind[entry]
	importer *bulk.Importer[Entry]
}

type entry struct {
	Status diameter.Opt[s13.EquipmentStatus] `cbor:"1,keyasint,omitzero"`
}

type (
	// swap answers with the entry that it replaced.
	swap struct {
		actor.Returns[entry]
		next    entry
		dismiss bool
	}
	get struct{ actor.Returns[entry] }
)

// AddEIR has a node answer ECR from a register.
func AddEIR(node *transport.Node, config EIRConfig) *EIR {
	r := &EIR{config: config, entries: actor.Define[entry](node.System(), "equipment")}
	r.entries.Always(
		actor.On(r.check),
		actor.OnQuery(func(_ *actor.Context, e *entry, _ get) (entry, error) { return *e, nil }),
		actor.OnQuery(func(c *actor.Context, e *entry, q swap) (was entry, _ error) {
			if was, *e = *e, q.next; q.dismiss {
				c.Dismiss()
			}
			return was, nil
		}))
	r.importer = bulk.Define(node.System(), "equipment-import", "equipment", func(e Entry, large bool, done func(error)) {
		actor.Post(r.at(e.ID), swap{next: entry{diameter.Some(e.Status)}, dismiss: large}, func(_ entry, err error) { done(err) })
	})
	transport.Route(node, func(req *s13.ECR) (actor.Address, error) {
		// Whatever follows the first 14 digits is no part of the identity.
		if imei := req.TerminalInformation.IMEI.Canonical(); imei.Valid() {
			return r.at(string(imei)), nil
		}
		return actor.Address{}, s13.ErrEquipmentUnknown
	})
	return r
}

func (r *EIR) at(id string) actor.Address {
	return r.entries.At(string(tgpp.IMEI(id).Canonical()))
}

// check is TS 29.272 6.2.1.3. A device with no entry of its own has that of its model.
func (r *EIR) check(c *actor.Context, e *entry, in *transport.Incoming[*s13.ECR]) {
	switch {
	case e.Status.Set:
		transport.Answer(c, in, &s13.ECA{EquipmentStatus: e.Status}, nil)
	case len(c.Key()) > tacDigits:
		c.Send(r.at(c.Key()[:tacDigits]), in)
	case r.config.DefaultStatus.Set:
		transport.Answer(c, in, &s13.ECA{EquipmentStatus: r.config.DefaultStatus}, nil)
	default:
		transport.Answer(c, in, nil, s13.ErrEquipmentUnknown)
	}
}

func (e Entry) validate() error {
	switch {
	case !tgpp.IMEI(e.ID).Valid() && (len(e.ID) != tacDigits || strings.Trim(e.ID, "0123456789") != ""):
		return fmt.Errorf("%w: an IMEI has 14 or 15 digits, and a type allocation code 8", ErrInvalid)
	case e.Status < s13.EquipmentStatusWhitelisted || e.Status > s13.EquipmentStatusGreylisted:
		return fmt.Errorf("%w: there is no status %d", ErrInvalid, e.Status)
	}
	return nil
}

// Put adds or replaces an entry, and reports whether it is new.
func (r *EIR) Put(ctx context.Context, e Entry) (created bool, err error) {
	was, err := r.swap(ctx, e, entry{diameter.Some(e.Status)})
	return err == nil && !was.Status.Set, err
}

// Delete removes an entry.
func (r *EIR) Delete(ctx context.Context, id string) error {
	was, err := r.swap(ctx, Entry{ID: id}, entry{})
	if err == nil && !was.Status.Set {
		return ErrNotFound
	}
	return err
}

func (r *EIR) swap(ctx context.Context, e Entry, next entry) (was entry, err error) {
	if err := e.validate(); err != nil {
		return was, err
	}
	err = r.importer.Alone(ctx, func() (err error) {
		was, err = actor.Call(ctx, r.at(e.ID), swap{next: next})
		return err
	})
	return was, err
}

// Get returns the entry with this ID. It does not fall back on the model's.
func (r *EIR) Get(ctx context.Context, id string) (Entry, error) {
	if err := (Entry{ID: id}).validate(); err != nil {
		return Entry{}, err
	}
	e, err := actor.Call(ctx, r.at(id), get{})
	if err == nil && !e.Status.Set {
		err = ErrNotFound
	}
	return Entry{ID: r.at(id).Key(), Status: e.Status.Value}, err
}

// List yields the entries in the order of their IDs as text, from this one on.
func (r *EIR) List(ctx context.Context, from string) iter.Seq2[Entry, error] {
	return resource.Each(r.entries.Keys(ctx, from), ErrNotFound, func(id string) (Entry, error) { return r.Get(ctx, id) })
}

// Import is Put for count entries, all or none: once any has taken effect the
// rest follow, even after a crash.  A long import logs its progress.
func (r *EIR) Import(ctx context.Context, count int, row func(i int) Entry) error {
	for i := range count {
		if err := row(i).validate(); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return r.importer.Alone(ctx, func() error { return r.importer.Import(ctx, count, row) })
}
