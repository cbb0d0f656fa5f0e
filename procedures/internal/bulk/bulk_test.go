package bulk

import (
	"errors"
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/actor/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A journal whose shard moves to another member is resumed there, with its caller alive.
func TestJournalMovesDuringAnImport(t *testing.T) {
	const rows = 3 * chunkRows
	for _, c := range []struct {
		moves, applied int
		err            error
	}{{1, rows, nil}, {tries, 0, errInterrupted}} {
		ctx, kept, applied := t.Context(), store.NewMemory(), 0
		system := actor.NewSystem(actor.Config{World: sim.New(1).NewHost(), Store: kept})
		im := Define(system, "import", "rows", func(_ int, _ bool, done func(error)) {
			applied++
			done(nil)
		})
		if err := system.Start(ctx); err != nil {
			t.Fatal(err)
		}
		err := im.Import(ctx, rows, func(i int) int {
			if i == chunkRows && c.moves > 0 {
				c.moves--
				im.journal.Deliver(actor.Resumed{})
				if err := im.follow(ctx, func(int) {}); err != nil {
					t.Error(err)
				}
			}
			return i
		})
		if !errors.Is(err, c.err) || applied != c.applied {
			t.Errorf("%d rows applied, with error %v; want %d and %v", applied, err, c.applied, c.err)
		}
		if left, err := kept.Scan(ctx, "f/", "f0", 10); len(left) > 0 || err != nil {
			t.Errorf("%d records are left: %v", len(left), err)
		}
		if err := system.Stop(ctx); err != nil {
			t.Error(err)
		}
	}
}
