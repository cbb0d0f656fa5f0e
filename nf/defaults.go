package nf

import (
	"fmt"
	"net"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// A home is where a program is found when it is told nothing, and whom it looks for.
type home struct {
	diameter, http int
	dials          []string
}

// homeOf gives the stock functions ports of their own, so that on one machine
// they make a core. No MME looks for the IWK-SCEF, which is for another network's devices.
func homeOf(name string) home {
	switch name {
	case "hss":
		return home{3868, 8081, nil}
	case "eir":
		return home{3869, 8082, nil}
	case "mme":
		return home{3870, 8083, []string{"hss", "eir", "scef", "smssc"}}
	case "scef":
		return home{3871, 8080, []string{"hss", "mtciwf", "pcrf"}}
	case "iwkscef":
		return home{3872, 8084, nil}
	case "mtciwf":
		return home{3873, 8085, []string{"hss", "smssc"}}
	case "smssc":
		return home{3874, 8086, []string{"hss"}}
	case "pcrf":
		return home{3875, 8087, nil}
	}
	return home{3876, 8088, nil}
}

func (h home) diameterURL() string { return fmt.Sprintf("tcp://127.0.0.1:%d", h.diameter) }

func (h home) httpAddress() string { return fmt.Sprintf("127.0.0.1:%d", h.http) }

// fillDefaults completes the settings that depend on others. A node that is told
// anything about its links has only those.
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
	s.Listen = []string{homeOf(name).diameterURL()}
	for _, neighbour := range homeOf(name).dials {
		s.Peer = append(s.Peer, peerSetting{hostOf(neighbour), homeOf(neighbour).diameterURL()})
	}
}

// avoidTakenPort keeps an HTTP port that no one asked for from stopping a node.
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
	_ = listener.Close() // it was only a question
}
