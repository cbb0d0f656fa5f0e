package nftest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A Message is a Diameter message that one node sent to another.
type Message struct {
	At time.Time
	// From and To are the nodes' short names, such as "mme".
	From, To string
	// Name is such as "TDA". For an application that is not troupe's, it is the
	// command's code and R or A.
	Name string
	// Result is zero in a request.
	Result diameter.Result

	command *diameter.Command
	frame   []byte
}

// String returns the message as Expect takes it, such as "mme>scef TDA 5653".
func (m Message) String() string {
	text := m.From + ">" + m.To + " " + m.Name
	if m.Result.Code != 0 {
		text += fmt.Sprint(" ", m.Result.Code)
	}
	return text
}

// Decode returns the typed message, such as a *t6a.TDA.
func (m Message) Decode() (diameter.Message, error) {
	var decoded diameter.Message
	switch {
	case m.command == nil:
		return nil, fmt.Errorf("nftest: %s is of an unknown application", m)
	case m.Name == m.command.Request:
		decoded = m.command.NewRequest()
	default:
		decoded = m.command.NewAnswer()
	}
	return decoded, diameter.Decode(m.frame, decoded)
}

// wire sees all that the nodes send.
type wire struct {
	commands []*diameter.Command
	watch    []func(Message)

	mu      sync.Mutex
	capture *pcap.Writer
	err     error
}

func (w *wire) init(s settings) {
	w.commands = slices.Concat(t6a.Commands, s6a.Commands, s6t.Commands, s13.Commands,
		t4.Commands, tsp.Commands, s6m.Commands, sgd.Commands, s6c.Commands, nt.Commands)
	w.watch = s.watch
	if s.capture != nil {
		w.capture = pcap.NewWriter(s.capture)
	}
}

func (w *wire) tap(at time.Time, from, to diameter.Identity, frame []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture != nil && w.err == nil {
		w.err = w.capture.Write(at, string(from), string(to), frame)
	}
	header, err := diameter.ParseHeader(frame)
	if len(w.watch) == 0 || err != nil || header.App == diameter.AppBase {
		return
	}
	m := Message{At: at, From: shortName(from), To: shortName(to), frame: slices.Clone(frame)}
	m.command, m.Name = w.name(header)
	if !header.IsRequest() {
		m.Result = resultOf(frame[diameter.HeaderLen:])
	}
	for _, watch := range w.watch {
		watch(m)
	}
}

func (w *wire) name(h diameter.Header) (*diameter.Command, string) {
	i := slices.IndexFunc(w.commands, func(c *diameter.Command) bool { return c.Code == h.Code && c.App.ID == h.App })
	switch {
	case i < 0 && h.IsRequest():
		return nil, fmt.Sprint(h.Code, "R")
	case i < 0:
		return nil, fmt.Sprint(h.Code, "A")
	case h.IsRequest():
		return w.commands[i], w.commands[i].Request
	}
	return w.commands[i], w.commands[i].Answer
}

func shortName(host diameter.Identity) string {
	name, _, _ := strings.Cut(string(host), ".")
	return name
}

// resultOf reads an answer's result without decoding the rest.
func resultOf(avps []byte) diameter.Result {
	const vendorID, experimentalResultCode = 266, 298
	number := func(avps []byte, code uint32) uint32 {
		avp, _ := diameter.Find(avps, code, 0)
		n, _ := avp.Uint32()
		return n
	}
	if code := number(avps, diameter.CodeResultCode); code != 0 {
		return diameter.Result{Code: code}
	}
	group, _ := diameter.Find(avps, diameter.CodeExperimentalResult, 0)
	return diameter.Result{Vendor: number(group.Data, vendorID), Code: number(group.Data, experimentalResultCode)}
}

func (w *wire) flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture == nil {
		return nil
	}
	if err := cmp.Or(w.err, w.capture.Flush()); err != nil {
		return fmt.Errorf("writing the capture: %w", err)
	}
	return nil
}
