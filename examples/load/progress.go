package main

import (
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// progress keeps one line up to date, on a terminal only.
type progress struct {
	terminal io.Writer
	shown    time.Duration
	right    int64
}

func newProgress(w io.Writer) *progress {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return &progress{terminal: f}
	}
	return &progress{}
}

func (p *progress) show(r *run) {
	now := r.now()
	if p.terminal == nil || now-p.shown < time.Second {
		return
	}
	soFar := r.report()
	p.write(printer.Sprintf("%s %v: %.0f a second, %d right, %d not, p99 %.2f ms", soFar.Request, now.Round(time.Second),
		float64(soFar.Right-p.right)/(now-p.shown).Seconds(), soFar.Right, soFar.Refused+soFar.Wrong+soFar.Unanswered, soFar.Latency.P99))
	p.shown, p.right = now, soFar.Right
}

func (p *progress) clear() {
	if p.shown > 0 {
		p.write("")
	}
}

func (p *progress) write(line string) { _, _ = io.WriteString(p.terminal, "\r\x1b[K"+line) }
