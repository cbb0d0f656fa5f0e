// Package pcap writes Diameter messages to a capture that Wireshark decodes
// with no settings.
//
// The capture shows each message with its hosts and its real or virtual time, whatever
// transport carried it. The packets around the messages are made up: hosts are numbered
// from 10.0.0.1 in the order they appear, and each has a TCP connection to port
// 3868 of every host that it sends requests to. Requests in the other direction
// get a connection of their own, so Wireshark pairs answers correctly even when
// both ends choose the same Hop-by-Hop Identifier. The format is pcapng, and
// holds the hosts' names: see them with View > Name Resolution, or tshark -N n.
package pcap

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"
)

const (
	diameterHeaderSize = 20
	requestFlag        = 0x80
	maxHosts           = 1<<16 - 2
	maxHostName        = 255
)

// A Writer writes one capture. It is safe for concurrent use, and the same
// calls give the same bytes.
type Writer struct {
	mu          sync.Mutex
	file        *file
	hosts       map[string]address
	connections map[[2]address]*connection // by client and server
}

// NewWriter starts a capture on w. It buffers, so end with Flush.
func NewWriter(w io.Writer) *Writer {
	return &Writer{file: newFile(w), hosts: map[string]address{}, connections: map[[2]address]*connection{}}
}

// Write records that one whole message went from one Diameter host to another.
// Host names are compared without regard to case. Once the underlying writer
// has failed, Write and Flush keep returning its error.
func (w *Writer) Write(at time.Time, from, to string, message []byte) error {
	if len(message) < diameterHeaderSize || int(message[1])<<16|int(message[2])<<8|int(message[3]) != len(message) {
		// Wireshark would lose the message boundaries for the rest of the connection.
		return fmt.Errorf("pcap: these %d bytes are not one whole Diameter message", len(message))
	}
	if at.Before(time.Unix(0, 0)) || at.After(time.Unix(0, math.MaxInt64)) {
		return fmt.Errorf("pcap: a capture cannot hold the time %v", at)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	source, errFrom := w.addressOf(from)
	destination, errTo := w.addressOf(to)
	if err := errors.Join(errFrom, errTo); err != nil {
		return err
	}
	if message[4]&requestFlag != 0 {
		c := w.connect(at, source, destination)
		c.client.send(w.file, at, &c.server, message)
	} else {
		c := w.connect(at, destination, source)
		c.server.send(w.file, at, &c.client, message)
	}
	return w.file.err
}

// Flush passes everything recorded so far to the underlying writer, which then
// holds a complete capture. Writing may go on.
func (w *Writer) Flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.file.flush()
}

func (w *Writer) addressOf(host string) (address, error) {
	host = strings.ToLower(host)
	if a, ok := w.hosts[host]; ok {
		return a, nil
	}
	if len(w.hosts) == maxHosts {
		return address{}, fmt.Errorf("pcap: a capture holds at most %d hosts", maxHosts)
	}
	n := len(w.hosts) + 1
	a := address{10, 0, byte(n >> 8), byte(n)}
	w.hosts[host] = a
	if host != "" && len(host) <= maxHostName && !strings.ContainsFunc(host, unprintable) {
		w.file.name(a, host)
	}
	return a, nil
}

func unprintable(r rune) bool { return r <= ' ' || r > '~' }

func (w *Writer) connect(at time.Time, client, server address) *connection {
	c := w.connections[[2]address{client, server}]
	if c == nil {
		c = handshake(w.file, at, client, server)
		w.connections[[2]address{client, server}] = c
	}
	return c
}
