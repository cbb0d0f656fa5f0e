package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The settings under which the peers did best on two cores. "bench peers" tries others.
const bestGOGC = "400"

var (
	bestGoDiameter   = goDiameterSettings{handlers: 0}
	bestErlang       = erlangSettings{flags: "+sbwt none", heap: 1598, sender: false}
	bestFreeDiameter = freeDiameterSettings{threads: 16}
)

// errMissing is why a peer is left out.
var errMissing = errors.New("it cannot run here")

func installed(programs ...string) error {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%w without %s", errMissing, program)
		}
	}
	return nil
}

// An nf is one of troupe's programs, to be started.
type nf struct {
	launch
	own     bool // it is a server of the command bench/troupe, and not a stock executable
	probed  bool // a stock executable gets package probe, which the bench's own servers always have
	durable bool // it gets a -data folder
	args    []string
}

func stock(name string, args ...string) nf {
	return nf{launch: launch{name: name}, durable: true, args: args}
}

func own(name string, args ...string) nf {
	n := stock(name, args...)
	n.own = true
	return n
}

// startNF returns once the program is ready, and connected to its peers.
func (b *bench) startNF(n nf, peers ...*server) (*server, error) {
	source, args := "examples/"+n.name, []string{"-listen", "tcp://127.0.0.1:0", "-http", "127.0.0.1:0"}
	if n.own {
		source, args = ".ci/bench/troupe", append([]string{n.name}, args...)
	}
	executable, err := b.build(source, !n.own && (n.probed || b.probeAll))
	if err != nil {
		return nil, err
	}
	data := ""
	if n.durable {
		data = b.newPath("data")
		args = append(args, "-data", data)
	}
	for _, peer := range peers {
		args = append(args, peer.peer())
	}
	n.line, n.ready = slices.Concat(n.line, []string{executable}, args, n.args), "msg=ready"
	s, err := b.start(n.launch)
	if err != nil {
		return nil, err
	}
	s.data = data
	for _, peer := range peers {
		if err := b.awaitLog(s, "peer up.*="+peer.name+`\.`, time.Minute); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// withGOGC gives a program the same GOGC as the Go server that it is compared with.
func (b *bench) withGOGC(n nf) nf {
	n.env = []string{"GOGC=" + b.gogc}
	return n
}

func (b *bench) startOwn(name string, l launch, args ...string) (*server, error) {
	executable, err := b.build(".ci/bench/"+name, false)
	if err != nil {
		return nil, err
	}
	l.name, l.line, l.ready = name, append([]string{executable}, args...), "ready"
	return b.start(l)
}

type goDiameterSettings struct {
	handlers int    // at once for each connection; 0 dispatches serially
	gogc     string // in place of -gogc
	threads  string // GOMAXPROCS
}

func (s goDiameterSettings) side(b *bench, args ...string) *side {
	if s.gogc == "" {
		s.gogc = b.gogc
	}
	dispatch := "serial dispatch"
	if s.handlers > 0 {
		dispatch = fmt.Sprint(s.handlers, " handlers a connection")
	}
	if s.threads != "" {
		dispatch += ", GOMAXPROCS=" + s.threads
	}
	return &side{Name: "go-diameter", Settings: dispatch + ", " + gogcSetting(s.gogc), start: func() (*server, error) {
		return b.startOwn("godiameter", launch{env: []string{"GOGC=" + s.gogc, "GOMAXPROCS=" + s.threads}}, append(args, "-handlers", strconv.Itoa(s.handlers))...)
	}}
}

func gogcSetting(gogc string) string {
	if gogc == "" {
		return "GOGC unset"
	}
	return "GOGC=" + gogc
}

//go:embed server.escript
var erlangServer string

type erlangSettings struct {
	flags  string
	heap   int  // the initial heap of a request's process, in words
	sender bool // each connection has a process for writing
}

func (s erlangSettings) side(b *bench, subscribers ...string) *side {
	return &side{Name: "Erlang/OTP", Settings: fmt.Sprintf("%s, min_heap_size %d, sender %v", s.flags, s.heap, s.sender), start: func() (*server, error) {
		if err := installed("escript", "diameterc"); err != nil {
			return nil, err
		}
		script, err := b.file("server.escript", erlangServer)
		if err != nil {
			return nil, err
		}
		return b.start(launch{
			name: "erlang", ready: "ready", env: []string{"ERL_FLAGS=" + s.flags, "ERL_CRASH_DUMP_SECONDS=0"},
			line: append([]string{"escript", script, strconv.Itoa(s.heap), strconv.FormatBool(s.sender)}, subscribers...),
		})
	}}
}

const freeDiameterConfiguration = `
Identity = "relay.%[1]s"; Realm = "%[1]s";
Port = 3868; SecPort = 0; No_IPv6; No_SCTP; AppServThreads = %[2]d;
LoadExtension = "acl_wl.fdx" : "%[3]s";
ConnectPeer = "echo.home.example" { ConnectTo = "127.0.0.1"; Port = %[4]s; No_TLS; };
`

type freeDiameterSettings struct{ threads int }

// freeDiameter binds every address whatever it is told, so it runs only in a network namespace.
func (s freeDiameterSettings) side(b *bench) *side {
	return &side{Name: "freeDiameter", Settings: fmt.Sprintf("AppServThreads %d, no dictionaries", s.threads), start: func() (*server, error) {
		if err := installed("freeDiameterd"); err != nil {
			return nil, err
		}
		namespace, err := b.newNamespace()
		if err != nil {
			return nil, err
		}
		echo, err := b.startOwn("echo", launch{namespace: namespace})
		if err != nil {
			return nil, err
		}
		admitted, err := b.file("acl.conf", "ALLOW_IPSEC *."+realm+"\n")
		if err != nil {
			return nil, err
		}
		port := echo.url[strings.LastIndex(echo.url, ":")+1:]
		configuration, err := b.file("relay.conf", fmt.Sprintf(freeDiameterConfiguration, realm, s.threads, admitted, port))
		if err != nil {
			return nil, err
		}
		relay, err := b.start(launch{name: "freeDiameter", namespace: namespace, line: []string{"freeDiameterd", "-c", configuration}, ready: "-> 'STATE_OPEN'"})
		if err == nil {
			relay.url = "tcp://127.0.0.1:3868"
		}
		return relay, err
	}}
}

// newNamespace makes a network namespace with no way out, and returns the command
// that enters it. freeDiameter will not start without an address beside loopback.
func (b *bench) newNamespace() ([]string, error) {
	if err := installed("unshare", "nsenter", "ip"); err != nil {
		return nil, err
	}
	const links = "ip link set lo up; ip link add v0 type veth peer name v1; ip address add 192.0.2.1/24 dev v0; ip link set v0 up; ip link set v1 up"
	unshare := []string{"unshare", "--map-root-user", "--net", "sh", "-ec"}
	if _, err := output(exec.CommandContext(b.ctx, unshare[0], append(unshare[1:], links)...)); err != nil {
		return nil, fmt.Errorf("%w without a network namespace: %w", errMissing, err)
	}
	holder, err := b.start(launch{name: "namespace", line: append(unshare, links+"; echo ready; exec sleep 1d"), ready: "ready"})
	if err != nil {
		return nil, err
	}
	return []string{"nsenter", "--target", strconv.Itoa(holder.process.Pid), "--user", "--net", "--preserve-credentials"}, nil
}
