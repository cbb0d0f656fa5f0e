package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// Config sets up a [Node]. Only Host and Realm are required.
type Config struct {
	Host, Realm diameter.Identity
	// Realms are other realms whose requests the node takes as its own.
	Realms []diameter.Identity

	// Listen holds URLs such as tcp://127.0.0.1:3868, tls://… and sctp://addr1,addr2:3868.
	Listen []string
	// Peers are dialled and kept connected. They may also dial in. A host that is
	// several processes is listed with the URL of each, and they share its requests.
	Peers []Peer
	// Allow holds the Origin-Hosts that may connect, as patterns such as
	// "*.example.org". Without it any may, and only loopback may be listened on.
	Allow []string
	// Routes are tried before the peers' own capabilities, or after them if they name no realm.
	Routes []Path
	// Relay makes the node an agent for every application, which forwards the requests that are not for it.
	Relay bool
	// Cluster, which is also that of the node's system, makes it one of several members.
	Cluster Cluster

	// TLS is for both ends of tls:// links. The other end's certificate must be
	// for its Origin-Host. A listener requires one, from ClientCAs or else
	// RootCAs, unless ClientAuth says otherwise.
	TLS *tls.Config
	// Listeners are served beside Listen, and closed by Stop.
	Listeners []net.Listener
	// Dial replaces the dialer. Its network is "tcp", also beneath TLS, or "sctp".
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// Network replaces the sockets, and with them TLS, Listeners and Dial.
	Network Network

	// Timeout is how long a request waits for its answer, a plain handler may
	// run, and Stop drains. The default is 10 s.
	Timeout time.Duration
	// Watchdog is Tw of RFC 3539, the silence after which a link is tested. The default is 30 s.
	Watchdog time.Duration
	// Reconnect is Tc, the longest wait before dialling a peer again. The default is 10 s.
	Reconnect time.Duration
	// HoldOff replaces that wait after a peer has parted as BUSY or
	// DO_NOT_WANT_TO_TALK_TO_YOU. The default is 5 min.
	HoldOff time.Duration
	// StateID is the Origin-State-Id, which by default is the time of the start.
	// A node whose state outlives a restart keeps it the same.
	StateID uint32

	Limits Limits
	// NoOverloadReports turns RFC 7683 off in both roles. The node still sheds load.
	NoOverloadReports bool

	// Inbound and Outbound wrap the requests that the node serves and those that it sends, first outermost.
	Inbound, Outbound []Middleware

	// Observe sees every request end, from any goroutine. It must not block.
	Observe func(Exchange)
	// Tap sees every whole message sent, one at a time. It must not keep frame
	// or call the node. An unknown peer has an empty name.
	Tap func(at time.Time, from, to diameter.Identity, frame []byte)
	// TapReceived shows Tap the messages received too.
	TapReceived bool
}

// A Network stands in for sockets. Package simnet has the one implementation,
// and the interface may gain methods.
type Network = link.Network

// A Peer is a node to keep connected.
type Peer struct {
	// Host is the Origin-Host that it must present.
	Host diameter.Identity
	URL  string
}

// A Path is an entry of the routing table (RFC 6733 2.7).
type Path struct {
	// Realm and Application say which requests take the path. Zero matches all.
	Realm       diameter.Identity
	Application diameter.AppID
	// Peer is the next hop. It may be the node itself.
	Peer diameter.Identity
	// The lowest Priority with a peer up is used. Its paths share the requests
	// by Weight, which by default is 1.
	Priority int
	Weight   int
	// Proxy says that the peer is an agent although it does not advertise
	// relaying. Only an agent gets the requests for another host.
	Proxy bool
}

// Limits bound what a node holds. Zero stands for the default.
type Limits struct {
	// MessageSize is in bytes. A longer message closes its link. The default is 256 KiB.
	MessageSize int
	// WriteQueue is the bytes waiting to leave on one link. From half of it the
	// link takes no more requests, and beyond it the link is closed. The default is 8 MiB.
	WriteQueue int
	// Peers is how many may be connected, beside those configured. The default is 4,096.
	Peers int
	// Handshakes is how many connections may be waiting to send their CER. One
	// more closes the oldest. The default is 256.
	Handshakes int
	// HandshakeTime is how long connecting and exchanging capabilities may take. The default is 5 s.
	HandshakeTime time.Duration
	// Pending is how many requests may await answers from one peer. The default is 16,384.
	Pending int

	// Handlers is how many plain handlers may run at once. The rest wait, by priority. The default is 2,048.
	Handlers int

	// The node's load is the greatest of three measures. Two are shares: the
	// requests being served or relayed, of Incoming, and the actors' unhandled
	// messages, of Backlog. The defaults are 32,768 and 65,536.
	Incoming, Backlog int
	// The third is how long actors or plain handlers wait to run, once there are
	// many requests in hand. A wait of Lag is half load, twice that two thirds, and
	// so on: it alone never sheds the highest priority. The default is 100 ms.
	Lag time.Duration

	// Answers are kept for retransmissions, up to DuplicateBytes and for
	// DuplicateAge. The defaults are 64 MiB and 4 min.
	DuplicateBytes int
	DuplicateAge   time.Duration
}

func (c *Config) fillDefaults() error {
	l := &c.Limits
	return errors.Join(
		orDefault("Timeout", &c.Timeout, 10*time.Second),
		orDefault("Watchdog", &c.Watchdog, 30*time.Second),
		orDefault("Reconnect", &c.Reconnect, 10*time.Second),
		orDefault("HoldOff", &c.HoldOff, 5*time.Minute),
		orDefault("MessageSize", &l.MessageSize, 256<<10),
		orDefault("WriteQueue", &l.WriteQueue, 8<<20),
		orDefault("Peers", &l.Peers, 4096),
		orDefault("Handshakes", &l.Handshakes, 256),
		orDefault("HandshakeTime", &l.HandshakeTime, 5*time.Second),
		orDefault("Pending", &l.Pending, 16384),
		orDefault("Incoming", &l.Incoming, 32768),
		orDefault("Handlers", &l.Handlers, 2048),
		orDefault("Backlog", &l.Backlog, 65536),
		orDefault("Lag", &l.Lag, 100*time.Millisecond),
		orDefault("DuplicateBytes", &l.DuplicateBytes, 64<<20),
		orDefault("DuplicateAge", &l.DuplicateAge, 4*time.Minute),
	)
}

func orDefault[T int | time.Duration](name string, value *T, fallback T) error {
	if *value < 0 {
		return fmt.Errorf("%s is negative", name)
	}
	*value = cmp.Or(*value, fallback)
	return nil
}

func (c *Config) check() error {
	faults := []error{checkName("host", c.Host), checkName("realm", c.Realm)}
	for _, realm := range c.Realms {
		faults = append(faults, checkName("realm", realm))
	}
	for _, url := range c.Listen {
		faults = append(faults, c.checkURL(url))
	}
	for i, p := range c.Peers {
		faults = append(faults, checkName("peer", p.Host), c.checkURL(p.URL))
		if p.Host.Equal(c.Host) || slices.ContainsFunc(c.Peers[:i], func(q Peer) bool { return q.Host.Equal(p.Host) && strings.EqualFold(q.URL, p.URL) }) {
			faults = append(faults, fmt.Errorf("peer %s is listed twice, or is this node", p.Host))
		}
	}
	for _, pattern := range c.Allow {
		if _, err := path.Match(pattern, ""); err != nil || pattern == "" {
			faults = append(faults, fmt.Errorf("%q is not a pattern such as *.example.org", pattern))
		}
	}
	for _, p := range c.Routes {
		faults = append(faults, checkName("route's peer", p.Peer), orDefault("a route's weight", &p.Weight, 1))
	}
	if c.Network != nil && (c.TLS != nil || c.Listeners != nil || c.Dial != nil) {
		faults = append(faults, errors.New("TLS, Listeners and Dial are for sockets, which Network replaces"))
	}
	return errors.Join(faults...)
}

func (c *Config) checkURL(url string) (err error) {
	if c.Network == nil {
		_, _, err = link.ParseURL(url)
	}
	return err
}

// maxName is the length of the longest domain name.
const maxName = 255

func checkName(what string, name diameter.Identity) error {
	odd := func(r rune) bool { return r <= ' ' || r > '~' || r == '/' || r == ';' }
	if name == "" || len(name) > maxName || strings.ContainsFunc(string(name), odd) {
		return fmt.Errorf("the %s %.80q is not a domain name", what, name)
	}
	return nil
}
