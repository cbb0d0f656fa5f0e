package sctp

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// An Addr is one end of an association.
//
// A connection's LocalAddr has every address that it uses, which is what Host-IP-Address
// should list. Its RemoteAddr has the addresses that were dialled or, if it was accepted, only
// the one that the peer connected from. Any others that the peer announces are unverified, and
// are left out.
type Addr struct {
	IPs  []netip.Addr
	Port uint16
}

// Network returns "sctp".
func (*Addr) Network() string { return "sctp" }

// String returns a in the form that Listen and Dial take.
func (a *Addr) String() string {
	hosts := make([]string, len(a.IPs))
	for i, ip := range a.IPs {
		if hosts[i] = ip.String(); ip.Is6() {
			hosts[i] = "[" + hosts[i] + "]"
		}
	}
	return strings.Join(hosts, ",") + ":" + strconv.Itoa(int(a.Port))
}

// AddrPort returns the first address. Like [Addr.Addrs], it lets code ask any
// net.Addr through an interface, without importing this package.
func (a *Addr) AddrPort() netip.AddrPort {
	if len(a.IPs) == 0 {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(a.IPs[0], a.Port)
}

// Addrs returns all the addresses.
func (a *Addr) Addrs() []netip.Addr { return a.IPs }

func resolve(ctx context.Context, addr string) (*Addr, error) {
	colon := strings.LastIndexByte(addr, ':')
	port, err := strconv.ParseUint(addr[colon+1:], 10, 16)
	if colon < 0 || err != nil {
		return nil, &net.AddrError{Addr: addr, Err: "it must end in a port, as in host1,host2:3868"}
	}
	a := &Addr{Port: uint16(port)}
	if colon == 0 {
		return a, nil
	}
	for host := range strings.SplitSeq(addr[:colon], ",") {
		host, _, err := net.SplitHostPort(strings.TrimSpace(host) + ":")
		if err != nil || host == "" {
			return nil, &net.AddrError{Addr: addr, Err: "it must be hosts and one port, as in 192.0.2.1,[2001:db8::1]:3868"}
		}
		ip, err := lookUp(ctx, host)
		if err != nil {
			return nil, err
		}
		if ip = ip.Unmap(); !slices.Contains(a.IPs, ip) {
			a.IPs = append(a.IPs, ip)
		}
	}
	return a, nil
}

// lookUp resolves a name to one address, preferring IPv4. The name's other addresses may
// belong to other machines, which one association cannot span.
func lookUp(ctx context.Context, host string) (netip.Addr, error) {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip, nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return netip.Addr{}, err
	}
	return ips[max(0, slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() }))], nil
}
