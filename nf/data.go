package nf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/troupe-nf/troupe/actor/store"
)

type dataStore interface {
	store.Snapshotter
	io.Closer
}

// WithData gives a program the store behind -data:
//
//	program.Main(nf.WithData(pebble.Open))
func WithData[S interface {
	store.Snapshotter
	io.Closer
}, Option any](open func(dir string, options ...Option) (S, error), options ...Option) Engine {
	return func(p *process) {
		p.openData = func(dir string) (dataStore, error) { return open(dir, options...) }
	}
}

const (
	// stateIDKey holds the Origin-State-Id, which lasts as long as the state (RFC 6733 8.16).
	stateIDKey = "nf/state-id"
	// With a folder to return to, an actor leaves memory after this long.
	defaultIdleAfter = 15 * time.Minute
)

// state is the store of a running program.
type state struct {
	dataStore
	id     uint32
	stored bool // whether the store has id
}

type memoryStore struct{ *store.Memory }

func (memoryStore) Close() error { return nil }

func (p *process) checkData() error {
	if p.shared.Data != "" && p.openData == nil {
		return errors.New("-data: this program was built without a durable store")
	}
	return nil
}

// openState opens the store, restores it if asked, and completes config.
func (p *process) openState(ctx context.Context, config *Config) (*state, error) {
	s := &state{dataStore: memoryStore{store.NewMemory()}}
	var shared database
	var err error
	switch dir := p.shared.Data; {
	case dir != "":
		if s.dataStore, err = p.openData(dir); err != nil {
			return nil, fmt.Errorf("-data: %w", err)
		}
		p.log.Info("state is kept on disk", "data", dir)
	case p.shared.Store != "":
		if shared, err = p.openStore(ctx); err != nil {
			return nil, fmt.Errorf("-store: %w", err)
		}
		s.dataStore = shared
		p.log.Info("state is kept in PostgreSQL", "name", p.functionName())
	default:
		p.warnOfMemory()
	}
	if _, fleeting := s.dataStore.(memoryStore); !fleeting {
		config.Actors.IdleAfter = cmp.Or(config.Actors.IdleAfter, defaultIdleAfter)
	}
	if err = s.load(ctx, p.command.restore); err == nil && p.shared.Cluster != "" {
		config.Cluster, err = p.joinState(ctx, s, shared)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	config.Actors.Store, config.Diameter.StateID = s.dataStore, s.id
	return s, nil
}

func (p *process) warnOfMemory() {
	const warning = "state is kept in memory only, and is lost at exit"
	switch {
	case p.openData != nil:
		p.log.Warn(warning + "; -data DIR keeps it")
	case !p.Relay:
		p.log.Warn(warning)
	}
}

func (s *state) load(ctx context.Context, backup string) error {
	if backup != "" {
		if err := s.restore(ctx, backup); err != nil {
			return fmt.Errorf("-restore: %w", err)
		}
	}
	text, err := s.Get(ctx, stateIDKey)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("-data: %w", err)
	}
	id, err := strconv.ParseUint(string(text), 10, 32)
	s.id, s.stored = uint32(id), err == nil && backup == ""
	if s.stored {
		return nil
	}
	s.id = max(s.id+1, uint32(time.Now().Unix()))
	if backup != "" {
		// All since the backup is lost, and peers must hear so even if this start fails.
		return s.keepID(ctx)
	}
	return nil
}

func (s *state) restore(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(store.Restore(ctx, s.dataStore, file), file.Close())
}

// keepID waits until the actors have started, so that nothing is written to a
// folder whose format they refuse.
func (s *state) keepID(ctx context.Context) error {
	if s.stored {
		return nil
	}
	if err := s.Write(ctx, []store.Change{{Key: stateIDKey, Value: fmt.Append(nil, s.id)}}); err != nil {
		return fmt.Errorf("-data: %w", err)
	}
	s.stored = true
	return nil
}
