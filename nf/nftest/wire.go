package nftest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
	"github.com/troupe-nf/troupe/transport/tgpp"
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

// The wire sees every frame that a node sends. It writes the frame to the capture,
// and gives it to the watchers as a Message.
type wire struct {
	commands []*diameter.Command
	watchers []func(Message)

	mu      sync.Mutex
	capture *pcap.Writer
	page    *page
	err     error // the first in writing the capture
	// imsis finds a device by its external identifier or its encoded MSISDN.
	imsis map[string]tgpp.IMSI
	// pending has the device of each unanswered request, since an answer does not name it.
	pending map[requestID]tgpp.IMSI
}

// A requestID identifies a request on one link.
type requestID struct {
	from, to string
	hopByHop uint32
}

func (w *wire) init(s settings) {
	w.commands = slices.Concat(t6a.Commands, s6a.Commands, s6t.Commands, s13.Commands,
		t4.Commands, tsp.Commands, s6m.Commands, sgd.Commands, s6c.Commands, nt.Commands)
	w.watchers = s.watchers
	w.imsis, w.pending = map[string]tgpp.IMSI{}, map[requestID]tgpp.IMSI{}
	if s.capture != nil {
		w.capture = pcap.NewWriter(s.capture)
	}
}

// tap takes a frame as its node encoded it. rewrite, if not nil, turns that into what goes on the link.
func (w *wire) tap(at time.Time, from, to diameter.Identity, encoded []byte, rewrite func([]byte) []byte) {
	frame := encoded
	if rewrite != nil {
		frame = rewrite(encoded)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture != nil && w.err == nil {
		w.err = w.capture.Write(at, string(from), string(to), frame)
	}
	header, err := diameter.ParseHeader(frame)
	if len(w.watchers) == 0 || err != nil || header.App == diameter.AppBase {
		return
	}
	m := Message{At: at, From: shortName(from), To: shortName(to), isRequest: header.IsRequest(), hopByHop: header.HopByHop, frame: slices.Clone(frame)}
	if len(frame) != len(encoded) {
		m.encoded = slices.Clone(encoded)
	}
	m.command, m.Name = w.commandOf(header)
	if avps := frame[diameter.HeaderLen:]; header.IsRequest() {
		m.Device = w.deviceIn(avps)
		w.pending[requestID{m.From, m.To, header.HopByHop}] = m.Device
	} else {
		request := requestID{m.To, m.From, header.HopByHop}
		m.Device, m.Result = w.pending[request], resultOf(avps)
		delete(w.pending, request)
	}
	for _, watch := range w.watchers {
		watch(m)
	}
}

// addIdentities lets the wire recognise a device in the messages that do not have its IMSI.
func (w *wire) addIdentities(sim provision.SIM) {
	w.mu.Lock()
	defer w.mu.Unlock()
	msisdn, _ := sim.MSISDN.MarshalBinary() // an invalid MSISDN will not appear in any message
	w.imsis[string(sim.ExternalID)], w.imsis[string(msisdn)] = sim.IMSI, sim.IMSI
	delete(w.imsis, "")
}

// deviceIn returns the device that a request names, without decoding the whole request.
func (w *wire) deviceIn(avps []byte) tgpp.IMSI {
	const ( // AVP codes
		userName           = 1
		msisdn             = 701
		deviceAction       = 3001
		deviceNotification = 3002
		userIdentifier     = 3102
		externalID         = 3111
	)
	for s := diameter.Scan(avps); s.Next(); {
		switch s.Code {
		case userName:
			return tgpp.IMSI(s.Data)
		case msisdn, externalID:
			return w.imsis[string(s.Data)]
		case userIdentifier, deviceAction, deviceNotification:
			return w.deviceIn(s.Data)
		}
	}
	return ""
}

// commandOf returns the command of a message, or nil if it is unknown, and the Name for its Message.
func (w *wire) commandOf(h diameter.Header) (*diameter.Command, string) {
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

// shortName returns the first label of a host, which is the name of its node.
func shortName(host diameter.Identity) string {
	name, _, _ := strings.Cut(string(host), ".")
	return name
}

// flush finishes the capture, and writes the page.
func (w *wire) flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capture != nil {
		w.err = cmp.Or(w.err, w.capture.Flush())
	}
	if w.err != nil {
		w.err = fmt.Errorf("writing the capture: %w", w.err)
	}
	return errors.Join(w.err, w.page.write())
}
