// Package bulk changes many actors, all or none, even through a crash.
//
// The rows of an import are first stored in chunks, which changes nothing. One
// write then commits it. From there on it only goes forward: after a crash or a
// failed write the chunks that are left are applied, without the caller. An import
// that was not committed is thrown away.
package bulk

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// Enough at a time for large writes, and too few to crowd out traffic.
const chunkRows = 1024

// An import of more chunks than this is large: what it stores leaves memory at once.
const smallChunks = 16

// Apply stores a row, and then calls done. It must not block, and may be given a
// row twice. In a large import it has the row's actor dismissed.
type Apply[R any] func(row R, large bool, done func(error))

// An Importer applies rows of type R, and keeps other changes from crossing them.
type Importer[R any] struct {
	system  *actor.System
	what    string
	journal actor.Address
	chunks  actor.Kind[chunk[R]]
	apply   Apply[R]
	turn    chan struct{}
}

// Define adds an importer to a system. name is stored, and what names the rows in the log.
func Define[R any](system *actor.System, name, what string, apply Apply[R]) *Importer[R] {
	im := &Importer[R]{system: system, what: what, apply: apply, turn: make(chan struct{}, 1)}
	im.defineJournal(name)
	im.defineChunk(name + "-chunk")
	return im
}

// Alone runs change once no import is under way, and no other change. It blocks.
func (im *Importer[R]) Alone(ctx context.Context, change func() error) error {
	select {
	case im.turn <- struct{}{}:
		defer func() { <-im.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if err := im.follow(ctx, func(int) {}); err != nil {
		return fmt.Errorf("an earlier import is not finished: %w", err)
	}
	return change()
}

// ErrUnfinished marks the failure of an import that is committed.
var ErrUnfinished = errors.New("the import is stored, and will finish by itself")

// Import applies count rows, and logs how far it has come once a second. It is called within [Importer.Alone].
func (im *Importer[R]) Import(ctx context.Context, count int, row func(i int) R) error {
	if count == 1 {
		return im.applyOne(ctx, row(0))
	}
	chunks, clock := (count+chunkRows-1)/chunkRows, im.system.World()
	logged := clock.Now()
	err := errInterrupted
	for try := 0; try < tries && errors.Is(err, errInterrupted); try++ {
		err = im.commit(ctx, chunks, count, row)
	}
	if err != nil {
		return err
	}
	progress := func(left int) {
		if now := clock.Now(); now.Sub(logged) >= time.Second {
			logged = now
			im.system.Logger().Info("importing "+im.what, "done", min((chunks-left)*chunkRows, count), "of", count)
		}
	}
	if err := im.follow(ctx, progress); err != nil {
		return fmt.Errorf("%w: %w", ErrUnfinished, err)
	}
	return nil
}

func (im *Importer[R]) applyOne(ctx context.Context, row R) error {
	var result error
	done := make(chan struct{})
	im.apply(row, false, func(err error) {
		result = err
		close(done)
	})
	if err := im.system.World().Wait(ctx, done); err != nil {
		return err
	}
	return result
}

// A journal that restarts, or moves within a cluster, takes its caller for dead
// and throws the import away. A caller that lives begins again, so many times.
const tries = 5

var errInterrupted = errors.New("nothing was imported: it was interrupted each time")

// commit stores the rows aside, and then commits them.
func (im *Importer[R]) commit(ctx context.Context, chunks, count int, row func(int) R) error {
	lasting := context.WithoutCancel(ctx)
	t, err := actor.Call(lasting, im.journal, begin{chunks: chunks})
	if err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	if err := im.stage(ctx, t, chunks, count, row); err != nil {
		im.journal.Deliver(abort{t})
		return fmt.Errorf("nothing was imported: %w", err)
	}
	switch committed, err := actor.Call(lasting, im.journal, commit{ticket: t}); {
	case err != nil:
		im.journal.Deliver(abort{t})
		return fmt.Errorf("all of the import will take effect, or none: %w", err)
	case committed:
		return nil
	}
	if err := im.follow(ctx, func(int) {}); err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	return errInterrupted
}

func (im *Importer[R]) stage(ctx context.Context, t ticket, chunks, count int, row func(int) R) error {
	for n := range chunks {
		rows := make([]R, min(chunkRows, count-n*chunkRows))
		for i := range rows {
			rows[i] = row(n*chunkRows + i)
		}
		// The write is waited for, so that it cannot come after the chunk is thrown away.
		if _, err := actor.Call(context.WithoutCancel(ctx), im.chunk(t, n), fill[R]{ticket: t, rows: rows, large: chunks > smallChunks}); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}

// follow returns when the journal is empty, or one of its steps fails.
//
// A step does not fail because the journal or a chunk moves to another member of
// a cluster. The move ends the wait with actor.ErrStopped, but the journal goes on,
// so follow asks again. A system that has stopped gives the same error for ever,
// so the attempts at one step are limited.
func (im *Importer[R]) follow(ctx context.Context, progress func(left int)) error {
	for attempt := 1; ; attempt++ {
		left, err := actor.Call(ctx, im.journal, watch{})
		if errors.Is(err, actor.ErrStopped) && attempt < tries {
			continue
		}
		if err != nil || left == 0 {
			return err
		}
		progress(left)
		attempt = 0
	}
}

func (im *Importer[R]) chunk(t ticket, n int) actor.Address {
	return im.chunks.At(fmt.Sprintf("%d-%d", t, n))
}
