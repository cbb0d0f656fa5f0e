package nftest

import (
	"fmt"
	"io"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest/internal/diagram"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// WithHTML writes the run to w as the core stops: a sequence diagram of its
// messages, its actors' changes of behaviour and its faults, on one page that
// needs no network. The page shows no key.
func WithHTML(w io.Writer) Option { return func(s *settings) { s.html = w } }

// A page is the diagram that WithHTML asked for. The wire's lock guards it.
type page struct {
	*diagram.Diagram
	to io.Writer
}

func (c *Core) beginPage() error {
	if c.settings.html == nil {
		return nil
	}
	d, err := diagram.New(fmt.Sprint("troupe, seed ", c.settings.seed), c.Now())
	c.wire.page = &page{d, c.settings.html}
	c.wire.watch = append(c.wire.watch, c.wire.page.message)
	return err
}

func (p *page) message(m Message) {
	row := diagram.Row{At: m.At, From: m.From, To: m.To, Label: m.label(), Interface: m.Interface(), Device: string(m.Device), Frame: m.frame}
	if m.Result.Code != 0 {
		row.Sort, row.Failed = diagram.Answer, m.Result.Code/1000 != 2
	}
	p.Add(row)
}

func (p *page) write() error {
	if p == nil {
		return nil
	}
	if err := p.Write(p.to); err != nil {
		return fmt.Errorf("writing the diagram: %w", err)
	}
	return nil
}

func (c *Core) draw(row diagram.Row) {
	if c.wire.page != nil {
		c.wire.mu.Lock()
		defer c.wire.mu.Unlock()
		row.At = c.Now()
		c.wire.page.Add(row)
	}
}

// observe adds to a node's configuration what shows its turns to the page.
func (c *Core) observe(node string, config *actor.Config) {
	if c.wire.page == nil {
		return
	}
	next := config.Observe
	config.Observe = func(turn actor.Turn) {
		if next != nil {
			next(turn)
		}
		if turn.Before != turn.After {
			imsi, _ := tgpp.ParseIMSI(turn.Actor.Key()) // empty for an actor that is no device's
			c.draw(diagram.Row{Sort: diagram.Change, From: node, Device: string(imsi), Label: turn.Actor.Kind() + ": " + string(turn.After)})
		}
	}
}

// drawFault puts a fault of a node, or of one device, on the page.
func (c *Core) drawFault(node string, device tgpp.IMSI, what string) {
	c.draw(diagram.Row{Sort: diagram.Fault, From: node, Device: string(device), Label: what, Failed: true})
}
