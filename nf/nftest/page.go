package nftest

import (
	"fmt"
	"io"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest/internal/diagram"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// WithHTML writes a sequence diagram of the run to w when the core stops. It shows the
// messages, the faults, and each actor's changes of behaviour. It is one web page
// that needs no network, and it leaves out the values of keys.
func WithHTML(w io.Writer) Option { return func(s *settings) { s.html = w } }

// A page is the diagram that WithHTML asked for. The wire's lock guards it.
type page struct {
	*diagram.Diagram
	to io.Writer
}

func (c *Core) startPage() error {
	if c.settings.html == nil {
		return nil
	}
	d, err := diagram.New(fmt.Sprint("troupe, seed ", c.settings.seed), c.Now())
	c.wire.page = &page{d, c.settings.html}
	c.wire.watchers = append(c.wire.watchers, c.wire.page.drawMessage)
	return err
}

func (p *page) drawMessage(m Message) {
	row := diagram.Row{At: m.At, From: m.From, To: m.To, Label: m.label(), Interface: m.Interface(), Device: string(m.Device), Frame: m.frame}
	if m.Result.Code != 0 {
		row.Kind, row.Failed = diagram.Answer, m.Result.Code/1000 != 2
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

// draw adds a row at the current time, if there is a page.
func (c *Core) draw(row diagram.Row) {
	if c.wire.page != nil {
		c.wire.mu.Lock()
		defer c.wire.mu.Unlock()
		row.At = c.Now()
		c.wire.page.Add(row)
	}
}

// drawTurns changes a node's configuration so that each turn that changes an actor's behaviour is drawn.
func (c *Core) drawTurns(node string, config *actor.Config) {
	if c.wire.page == nil {
		return
	}
	next := config.Observe
	config.Observe = func(turn actor.Turn) {
		if next != nil {
			next(turn)
		}
		if turn.Before != turn.After {
			imsi, _ := tgpp.ParseIMSI(turn.Actor.Key()) // empty if the actor does not belong to a device
			c.draw(diagram.Row{Kind: diagram.Change, From: node, Device: string(imsi), Label: turn.Actor.Kind() + ": " + string(turn.After)})
		}
	}
}

func (c *Core) drawFault(f faultRecord) {
	c.draw(diagram.Row{Kind: diagram.Fault, From: f.node, Device: string(f.device), Label: f.String(), Failed: true})
}

func (c *Core) drawMended(f faultRecord) {
	c.draw(diagram.Row{Kind: diagram.Fault, From: f.node, Device: string(f.device), Label: f.String() + ", mended"})
}
