package nf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// sharedSettings are the flags and keys of every Program.
type sharedSettings struct {
	Host   diameter.Identity `yaml:"host" flag:"NAME" help:"Origin-Host (default: the program's name, within the realm)"`
	Realm  diameter.Identity `yaml:"realm" flag:"NAME" help:"Origin-Realm (default: that of the PLMN, by TS 23.003)"`
	PLMN   tgpp.PLMN         `yaml:"plmn" flag:"MCC-MNC" help:"own network"`
	Listen []string          `yaml:"listen" flag:"URL" help:"tcp://127.0.0.1:3868, tls://… or sctp://addr1,addr2:3868"`
	Peer   []peerSetting     `yaml:"peer" flag:"HOST=URL" help:"dial this peer and keep it connected"`
	Allow  []string          `yaml:"allow" flag:"PATTERN" help:"Origin-Hosts that may connect, such as *.example.org; needed off loopback"`
	HTTP   string            `yaml:"http" flag:"ADDR" help:"host:port for health, metrics and the APIs; off loopback it needs admin_tokens"`
	Data   string            `yaml:"data" flag:"DIR" help:"keep the state in this folder, and not only in memory"`
	Pcap   string            `yaml:"pcap" flag:"FILE" help:"write all Diameter traffic for Wireshark"`

	Store         Secret      `yaml:"store" flag:"URL" help:"keep the state in PostgreSQL, in place of -data: postgres://user@host/database"`
	Cluster       string      `yaml:"cluster" flag:"URL" help:"act as one with the other nodes of this kind and realm: etcd://host:port[,host:port]; needs -store"`
	Advertise     string      `yaml:"advertise" flag:"ADDR" help:"host:port at which the other members reach this one (default: a free loopback port)"`
	ClusterListen string      `yaml:"cluster_listen" help:"host:port to listen on for members, if it is not the advertised one"`
	ClusterTLS    tlsSettings `yaml:"cluster_tls" help:"mutual TLS between members, and to etcds://; needed off loopback, with an authority of their own"`

	AdminTokens     []Secret            `yaml:"admin_tokens" help:"bearer tokens for /admin and /metrics, each a value or {file: PATH}"`
	HTTPS           keyPair             `yaml:"https" help:"serve HTTP over TLS"`
	TLS             tlsSettings         `yaml:"tls" help:"for both ends of tls:// links"`
	Realms          []diameter.Identity `yaml:"realms" help:"other realms whose requests the node takes as its own"`
	Routes          []routeSetting      `yaml:"routes" help:"the routing table, a list"`
	OverloadReports bool                `yaml:"overload_reports" help:"send and honour RFC 7683 reports"`
	Timers          timerSettings       `yaml:"timers"`
	Limits          limitSettings       `yaml:"limits"`
	Actors          actorSettings       `yaml:"actors"`
	Log             logSettings         `yaml:"log"`
}

func defaultSettings() sharedSettings {
	return sharedSettings{PLMN: defaultPLMN, OverloadReports: true}
}

// routeSetting is a transport.Path.
type routeSetting struct {
	Realm       diameter.Identity `yaml:"realm" help:"Destination-Realm; any if left out"`
	Application diameter.AppID    `yaml:"application" help:"Application-Id; any if left out"`
	Peer        diameter.Identity `yaml:"peer" help:"the next hop"`
	Priority    int               `yaml:"priority" help:"the lowest with a peer up is used"`
	Weight      int               `yaml:"weight" help:"its share among routes of one priority"`
	Proxy       bool              `yaml:"proxy" help:"the peer is an agent, though it does not advertise relaying"`
}

type timerSettings struct {
	Request   time.Duration `yaml:"request" help:"wait for an answer, and for requests in hand at a stop"`
	Watchdog  time.Duration `yaml:"watchdog" help:"Tw: silence after which a link is tested"`
	Reconnect time.Duration `yaml:"reconnect" help:"Tc: longest wait before dialling again"`
	HoldOff   time.Duration `yaml:"hold_off" help:"that wait after a peer parts as busy or unwilling"`
}

type limitSettings struct {
	MessageSize    int           `yaml:"message_size" help:"bytes in a message"`
	WriteQueue     int           `yaml:"write_queue" help:"bytes waiting to leave on one link"`
	Peers          int           `yaml:"peers" help:"peers connected, beside those configured"`
	Handshakes     int           `yaml:"handshakes" help:"connections yet to send their CER"`
	HandshakeTime  time.Duration `yaml:"handshake_time" help:"time to connect and exchange capabilities"`
	Pending        int           `yaml:"pending" help:"requests awaiting one peer's answers"`
	Incoming       int           `yaml:"incoming" help:"requests being served or relayed"`
	Handlers       int           `yaml:"handlers" help:"plain handlers running at once; the rest wait"`
	Backlog        int           `yaml:"backlog" help:"messages that actors have yet to handle"`
	Lag            time.Duration `yaml:"lag" help:"the wait for a processor that counts as half load"`
	DuplicateBytes int           `yaml:"duplicate_bytes" help:"bytes of answers kept for retransmissions"`
	DuplicateAge   time.Duration `yaml:"duplicate_age" help:"how long they are kept"`
}

func (s limitSettings) limits() transport.Limits {
	return transport.Limits{
		MessageSize: s.MessageSize, WriteQueue: s.WriteQueue, Peers: s.Peers, Handshakes: s.Handshakes, HandshakeTime: s.HandshakeTime,
		Pending: s.Pending, Incoming: s.Incoming, Handlers: s.Handlers, Backlog: s.Backlog, Lag: s.Lag,
		DuplicateBytes: s.DuplicateBytes, DuplicateAge: s.DuplicateAge,
	}
}

type actorSettings struct {
	Resident  uint32        `yaml:"resident" help:"about how many devices and other families stay in memory (default 2000000)"`
	IdleAfter time.Duration `yaml:"idle_after" help:"an actor idle for this long leaves memory (default 15m with -data, else never)"`
	Effects   uint32        `yaml:"effects" help:"blocking calls, such as notifications, running at once (default 4096)"`
}

type logSettings struct {
	Level  slog.Level `yaml:"level" help:"debug, info, warn or error (default info)"`
	Format logFormat  `yaml:"format" help:"text or json (default text)"`
}

type logFormat string

func (f *logFormat) UnmarshalText(text []byte) error {
	if *f = logFormat(text); *f != "text" && *f != "json" {
		return errors.New("want text or json")
	}
	return nil
}

func (s logSettings) logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: s.Level}
	if s.Format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// peerSetting is a transport.Peer.
type peerSetting struct {
	Host diameter.Identity
	URL  string
}

func (p *peerSetting) UnmarshalText(text []byte) error {
	host, url, ok := strings.Cut(string(text), "=")
	if !ok {
		return errors.New("want HOST=URL, such as hss.example.org=tcp://127.0.0.1:3868")
	}
	*p = peerSetting{diameter.Identity(host), url}
	return nil
}

func (p peerSetting) String() string { return string(p.Host) + "=" + p.URL }

// config turns the settings into a node's configuration, all but its store and its capture.
func (p *process) config() (Config, error) {
	s := &p.shared
	s.fillDefaults(p.Name)
	config := Config{
		PLMN: s.PLMN,
		Diameter: transport.Config{
			Host: s.Host, Realm: s.Realm, Realms: s.Realms, Listen: s.Listen, Allow: s.Allow, Relay: p.Relay,
			Timeout: s.Timers.Request, Watchdog: s.Timers.Watchdog, Reconnect: s.Timers.Reconnect, HoldOff: s.Timers.HoldOff,
			Limits: s.Limits.limits(), NoOverloadReports: !s.OverloadReports,
		},
		Actors: actor.Config{Logger: p.log, Resident: int(s.Actors.Resident), IdleAfter: s.Actors.IdleAfter, Effects: int(s.Actors.Effects)},
		HTTP:   HTTPConfig{Address: cmp.Or(s.HTTP, homeOf(p.Name).httpAddress()), AdminTokens: s.AdminTokens},
	}
	for _, peer := range s.Peer {
		config.Diameter.Peers = append(config.Diameter.Peers, transport.Peer(peer))
	}
	for _, route := range s.Routes {
		config.Diameter.Routes = append(config.Diameter.Routes, transport.Path(route))
	}
	var tlsErr, httpsErr error
	config.Diameter.TLS, tlsErr = s.TLS.load("tls")
	config.HTTP.TLS, httpsErr = s.HTTPS.load("https")
	return config, errors.Join(tlsErr, httpsErr, s.checkListeners(), p.checkData(), p.checkCluster())
}

// checkListeners refuses what the node would, but before any socket is opened, and so under -check too.
func (s *sharedSettings) checkListeners() error {
	for _, url := range s.Listen {
		scheme, address, _ := strings.Cut(url, "://")
		if scheme == "tls" && s.TLS.Certificate == "" {
			return fmt.Errorf("-listen %s needs the keys tls.certificate and tls.key", url)
		}
		if len(s.Allow) == 0 && exposed(address) {
			return fmt.Errorf("-listen %s is not on loopback, so it needs -allow, such as -allow '*.%s'", url, s.Realm)
		}
	}
	return nil
}

// exposed reports whether "host1,host2:port" is sure to reach beyond loopback. A name is judged once it is resolved.
func exposed(address string) bool {
	if strings.HasPrefix(address, ":") {
		return true
	}
	hosts := address
	if port := strings.LastIndex(address, ":"); port > strings.LastIndex(address, "]") {
		hosts = address[:port]
	}
	for host := range strings.SplitSeq(hosts, ",") {
		if ip, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil && !ip.IsLoopback() {
			return true
		}
	}
	return false
}
