package nf

import (
	"fmt"
	"net"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// programDefaults are the loopback ports and the peers that a program has if no flag gives others.
type programDefaults struct {
	diameterPort, httpPort int
	peers                  []string // the names of the programs that it dials
}

// defaultsOf gives each stock function its own ports, so that they form a core on one machine
// without any configuration. The MME does not dial the IWK-SCEF, which is only for roamers.
func defaultsOf(name string) programDefaults {
	switch name {
	case "hss":
		return programDefaults{3868, 8081, nil}
	case "eir":
		return programDefaults{3869, 8082, nil}
	case "mme":
		return programDefaults{3870, 8083, []string{"hss", "eir", "scef", "smssc"}}
	case "scef":
		return programDefaults{3871, 8080, []string{"hss", "mtciwf", "pcrf"}}
	case "iwkscef":
		return programDefaults{3872, 8084, nil}
	case "mtciwf":
		return programDefaults{3873, 8085, []string{"hss", "smssc"}}
	case "smssc":
		return programDefaults{3874, 8086, []string{"hss"}}
	case "pcrf":
		return programDefaults{3875, 8087, nil}
	}
	return programDefaults{3876, 8088, nil}
}

func (d programDefaults) diameterURL() string {
	return fmt.Sprintf("tcp://127.0.0.1:%d", d.diameterPort)
}

func (d programDefaults) httpAddress() string { return fmt.Sprintf("127.0.0.1:%d", d.httpPort) }

// fillDefaults sets the defaults that depend on other settings. The default listener and peers
// apply only if neither -listen nor -peer is given.
func (s *sharedSettings) fillDefaults(name string) {
	if s.Realm == "" {
		s.Realm = s.PLMN.Realm()
	}
	hostOf := func(name string) diameter.Identity { return diameter.Identity(name) + "." + s.Realm }
	if s.Host == "" {
		s.Host = hostOf(name)
	}
	if s.Listen != nil || s.Peer != nil {
		return
	}
	s.Listen = []string{defaultsOf(name).diameterURL()}
	for _, neighbour := range defaultsOf(name).peers {
		s.Peer = append(s.Peer, peerSetting{hostOf(neighbour), defaultsOf(neighbour).diameterURL()})
	}
}

// avoidTakenPort moves HTTP to a free port if its default port is in use. An address that the
// user gave with -http is left to fail.
func (p *process) avoidTakenPort(config *HTTPConfig) {
	if p.shared.HTTP != "" {
		return
	}
	listener, err := net.Listen("tcp", config.Address)
	if err != nil {
		p.log.Warn("the default HTTP address is taken, so a free port is used; -http chooses one", "default", config.Address)
		config.Address = "127.0.0.1:0"
		return
	}
	_ = listener.Close() // it was opened only to see whether the port is free
}
