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

// tacDigits is the length of a type allocation code, which begins an IMEI and names the model.
const tacDigits = 8

// EIRConfig sets up an [EIR].
type EIRConfig struct {
	// DefaultStatus is the status of equipment for which neither the device nor
	// its model has an entry. Without it such equipment is refused as unknown.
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
	// replace sets an entry, or deletes it with a zero one. It returns the previous entry.
	replace struct {
		actor.Returns[entry]
		next entry
		// dismiss has the actor leave memory afterwards, so that a large import does not fill it.
		dismiss bool
	}
	get struct{ actor.Returns[entry] }
)

// AddEIR has a node answer ECR from a register.
func AddEIR(node *transport.Node, config EIRConfig) *EIR {
	r := &EIR{config: config, entries: actor.Define[entry](node.System(), "equipment")}
	r.entries.Always(
		actor.On(r.onECR),
		actor.OnQuery(onGet),
		actor.OnQuery(onReplace))
	r.importer = bulk.Define(node.System(), "equipment-import", "equipment", r.importEntry)
	transport.Route(node, r.routeECR)
	return r
}

// routeECR identifies the equipment by the first 14 digits of its IMEI (TS 29.272 6.2.1.3).
func (r *EIR) routeECR(req *s13.ECR) (actor.Address, error) {
	if imei := req.TerminalInformation.IMEI.Canonical(); imei.Valid() {
		return r.at(string(imei)), nil
	}
	return actor.Address{}, s13.ErrEquipmentUnknown
}

// onECR answers an ME identity check with the equipment's status, if it is known
// (TS 29.272 6.2.1.3). A device with no entry passes the request to its model's.
func (r *EIR) onECR(c *actor.Context, e *entry, in *transport.Incoming[*s13.ECR]) {
	switch isDevice := len(c.Key()) > tacDigits; {
	case e.Status.Set:
		transport.Answer(c, in, &s13.ECA{EquipmentStatus: e.Status}, nil)
	case isDevice:
		c.Send(r.at(c.Key()[:tacDigits]), in)
	case r.config.DefaultStatus.Set:
		transport.Answer(c, in, &s13.ECA{EquipmentStatus: r.config.DefaultStatus}, nil)
	default:
		transport.Answer(c, in, nil, s13.ErrEquipmentUnknown)
	}
}

func onGet(_ *actor.Context, e *entry, _ get) (entry, error) { return *e, nil }

func onReplace(c *actor.Context, e *entry, q replace) (entry, error) {
	previous := *e
	*e = q.next
	if q.dismiss {
		c.Dismiss()
	}
	return previous, nil
}

// importEntry stores one row of an import, without blocking.
func (r *EIR) importEntry(e Entry, large bool, done func(error)) {
	actor.Post(r.at(e.ID), replace{next: entry{diameter.Some(e.Status)}, dismiss: large}, func(_ entry, err error) { done(err) })
}

// at returns the address of the entry for an IMEI or a type allocation code.
func (r *EIR) at(id string) actor.Address {
	return r.entries.At(string(tgpp.IMEI(id).Canonical()))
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
	previous, err := r.replace(ctx, e, entry{diameter.Some(e.Status)})
	return err == nil && !previous.Status.Set, err
}

// Delete removes an entry.
func (r *EIR) Delete(ctx context.Context, id string) error {
	previous, err := r.replace(ctx, Entry{ID: id}, entry{})
	if err == nil && !previous.Status.Set {
		return ErrNotFound
	}
	return err
}

// replace sets the entry with the ID of e, and returns the previous one. It does not overlap an import.
func (r *EIR) replace(ctx context.Context, e Entry, next entry) (previous entry, err error) {
	if err := e.validate(); err != nil {
		return previous, err
	}
	err = r.importer.Alone(ctx, func() (err error) {
		previous, err = actor.Call(ctx, r.at(e.ID), replace{next: next})
		return err
	})
	return previous, err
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

// List yields the entries in the order of their IDs as text, starting at the ID from.
func (r *EIR) List(ctx context.Context, from string) iter.Seq2[Entry, error] {
	return resource.Each(r.entries.Keys(ctx, from), ErrNotFound, func(id string) (Entry, error) { return r.Get(ctx, id) })
}

// Import adds or replaces count entries, which row returns. It is all or none: once
// any has taken effect the rest follow, even after a crash. A long import logs its progress.
func (r *EIR) Import(ctx context.Context, count int, row func(i int) Entry) error {
	for i := range count {
		if err := row(i).validate(); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return r.importer.Alone(ctx, func() error { return r.importer.Import(ctx, count, row) })
}
