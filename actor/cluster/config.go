package cluster

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/troupe-nf/troupe/actor/store"
)

// Config sets up a [Member]. URL, Name and Store are required.
type Config struct {
	// URL is etcd://host:port[,host:port…], or etcds://… to reach etcd with TLS.
	URL string
	// Name is the same for all members of one cluster.
	Name string
	// Store must be the same store as that of the member's actor system.
	Store store.Shared
	// Alias is a name by which clients know this member, such as its Diameter host. The
	// other members learn it, and report it through [Member.HasAlias].
	Alias string
	// Advertise is the host:port at which the others reach this member, and Listen
	// is where it listens, if that differs. The default is a free loopback port.
	Advertise, Listen string
	// TLS is required off loopback. It has the member's certificate, for the
	// advertised host, and in RootCAs the authority for members. Whoever has a
	// certificate of that authority can send any message to any actor.
	TLS *tls.Config
}

// complete fills in the defaults, checks the rest, and returns etcd's endpoints.
func (c *Config) complete() (endpoints []string, err error) {
	scheme, hosts, _ := strings.Cut(c.URL, "://")
	for host := range strings.SplitSeq(hosts, ",") {
		if _, _, err := splitAddress(host); err != nil || scheme != "etcd" && scheme != "etcds" || strings.Contains(host, "@") {
			return nil, errors.New("want a URL such as etcd://host:2379 or etcds://host1:2379,host2:2379")
		}
		endpoints = append(endpoints, strings.Replace(scheme, "etcd", "http", 1)+"://"+host)
	}
	if c.Name == "" || strings.Contains(c.Name, "/") {
		return nil, fmt.Errorf("the name %q is empty or has a slash", c.Name)
	}
	c.Listen = cmp.Or(c.Listen, c.Advertise, "127.0.0.1:0")
	host, _, err := splitAddress(c.Listen)
	if err != nil {
		return nil, err
	}
	exposed := !isLoopback(host)
	if c.Advertise != "" {
		host, port, err := splitAddress(c.Advertise)
		if ip, _ := netip.ParseAddr(host); err != nil || host == "" || ip.IsUnspecified() || port == 0 {
			return nil, fmt.Errorf("the advertised address %q is not a host and port that another member could dial", c.Advertise)
		}
		exposed = exposed || !isLoopback(host)
	}
	switch {
	case exposed && c.Advertise == "":
		return nil, fmt.Errorf("%s is not on loopback, so it needs an advertised address", c.Listen)
	case c.TLS == nil && exposed:
		return nil, errors.New("members that are not on loopback need mutual TLS: a certificate, its key and their authority")
	case c.TLS != nil && (c.TLS.RootCAs == nil || len(c.TLS.Certificates) == 0):
		return nil, errors.New("mutual TLS needs all of a certificate, its key and their authority")
	}
	return endpoints, nil
}

func splitAddress(address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, notPort := strconv.ParseUint(digits, 10, 16)
	if err != nil || notPort != nil {
		return "", 0, fmt.Errorf("%q is not host:port", address)
	}
	return host, int(number), nil
}

func isLoopback(host string) bool {
	ip, _ := netip.ParseAddr(host) // a host name gives the zero address, which is not loopback
	return ip.IsLoopback() || host == "localhost"
}
