package subscription

import (
	"context"
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Row is one subscription of an import.
type Row struct {
	IMSI        tgpp.IMSI   `cbor:"1,keyasint"`
	Credentials Credentials `cbor:"2,keyasint"`
	Plan        Plan        `cbor:"3,keyasint"`
}

func (r Row) subscription() Subscription {
	return Subscription{IMSI: r.IMSI, Credentials: r.Credentials, Data: r.Plan.Data()}
}

// Import is Put for count rows, all or none: once any has taken effect the rest
// follow, even after a crash. Rows may take names from each other's subscribers.
// A long import logs its progress.
func (h *HSS) Import(ctx context.Context, count int, row func(i int) Row) error {
	return h.provision(ctx, func() error {
		if err := h.checkImport(ctx, count, row); err != nil || count == 0 {
			return err
		}
		return h.importer.Import(ctx, count, row)
	})
}

func (h *HSS) applyRow(row Row, large bool, done func(error)) {
	actor.Post(h.at(row.IMSI), put{Subscription: row.subscription(), dismiss: large}, func(_ bool, err error) { done(err) })
}

// claims is the names in an import, each with the number of its row.
type claims struct {
	row         func(int) Row
	imsis       rowsBy[tgpp.IMSI]
	msisdns     rowsBy[tgpp.MSISDN]
	externalIDs rowsBy[tgpp.ExternalID]
}

type rowsBy[T ~string] map[T]int

// add reports whether a name is new, or empty.
func (rows rowsBy[T]) add(name T, row int) bool {
	if name == "" {
		return true
	}
	before := len(rows)
	rows[name] = row
	return len(rows) > before
}

func (cl *claims) has(imsi tgpp.IMSI) bool { _, in := cl.imsis[imsi]; return in }

func (h *HSS) checkImport(ctx context.Context, count int, row func(int) Row) error {
	cl := &claims{row, make(rowsBy[tgpp.IMSI], count), make(rowsBy[tgpp.MSISDN], count), make(rowsBy[tgpp.ExternalID], count)}
	for i := range count {
		r := row(i)
		if err := r.validate(); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
		if !cl.imsis.add(r.IMSI, i) || !cl.msisdns.add(r.Plan.MSISDN, i) || !cl.externalIDs.add(r.Plan.ExternalID.Canonical(), i) {
			return fmt.Errorf("%w: the IMSI, MSISDN or external identifier of %s is in an earlier row", ErrTaken, r.IMSI)
		}
	}
	if len(cl.msisdns)+len(cl.externalIDs) == 0 {
		return nil
	}
	// Only a subscriber that the import leaves alone can be in its way. Those are
	// asked for their names, unless it is less work to look up the import's.
	var others []tgpp.IMSI
	for key, err := range h.Kind.Keys(ctx, "") {
		if err != nil {
			return err
		}
		if !cl.has(tgpp.IMSI(key)) {
			others = append(others, tgpp.IMSI(key))
		}
		if len(others) > count/2 {
			return h.checkRows(ctx, cl)
		}
	}
	return h.checkOthers(ctx, cl, others)
}

func (h *HSS) checkRows(ctx context.Context, cl *claims) (err error) {
	for i := 0; i < len(cl.imsis) && err == nil; i++ {
		r := cl.row(i)
		err = h.checkFree(ctx, r.IMSI, r.Plan.Identity, cl.has)
	}
	return err
}

func (h *HSS) checkOthers(ctx context.Context, cl *claims, others []tgpp.IMSI) error {
	for _, other := range others {
		s, err := h.Get(ctx, other)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		if i, claimed := cl.msisdns[s.Identity.MSISDN]; claimed {
			return taken(cl.row(i).IMSI, device.Identity{MSISDN: s.Identity.MSISDN}, other)
		}
		if i, claimed := cl.externalIDs[s.Identity.ExternalID.Canonical()]; claimed {
			return taken(cl.row(i).IMSI, device.Identity{ExternalID: s.Identity.ExternalID}, other)
		}
	}
	return nil
}
