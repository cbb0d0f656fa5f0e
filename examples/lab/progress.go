package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// progress shows how far the run has got, on one line that it rewrites. It shows nothing unless its output is a terminal.
type progress struct {
	terminal *os.File
	span     time.Duration
	shown    time.Time
}

func newProgress(w io.Writer, span time.Duration) *progress {
	p := &progress{span: span, shown: time.Now()}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.terminal = f
	}
	return p
}

func (p *progress) show(played time.Duration) {
	if p.terminal != nil && time.Since(p.shown) > 200*time.Millisecond {
		p.shown = time.Now()
		p.write(fmt.Sprintf("%s of %s, %d%%", duration(played), duration(p.span), int(100*played.Seconds()/p.span.Seconds())))
	}
}

func (p *progress) clear() {
	if p.terminal != nil {
		p.write("")
	}
}

func (p *progress) write(line string) { _, _ = p.terminal.WriteString("\r\x1b[K" + line) }
