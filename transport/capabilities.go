package transport

import (
	"crypto/x509"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
)

const productName = "troupe"

// greet takes the first message of a connection (RFC 6733 5.3).
func (c *conn) greet(h diameter.Header, frame []byte) {
	switch {
	case h.Code != codeCapabilitiesExchange || h.IsRequest() == c.dialled:
		c.close(fmt.Errorf("it began with %v, and no exchange of capabilities", h))
	case c.dialled:
		if err := c.takeCEA(frame); err != nil {
			c.close(err)
		} else if c.stage.CompareAndSwap(greeting, held) {
			c.tell(greeted{c})
		}
	default:
		c.cer, c.host = h, nameIn(frame)
		if err := c.takeCER(frame); err != nil {
			c.turnAway(err)
		} else if c.stage.CompareAndSwap(greeting, held) {
			c.tell(arrived{c})
		}
	}
}

// nameIn returns a copy of a stranger's Origin-Host, as far as it could be a name.
func nameIn(frame []byte) diameter.Identity {
	name := originOf(frame)
	return diameter.Identity(strings.Clone(string(name[:min(len(name), maxName)])))
}

func (c *conn) takeCER(frame []byte) error {
	n := c.node
	var cer base.CER
	if err := diameter.Decode(frame, &cer); err != nil {
		return err
	}
	if err := errors.Join(checkName("host", cer.OriginHost), checkName("realm", cer.OriginRealm)); err != nil {
		return fmt.Errorf("%w: %w", diameter.ErrUnknownPeer, err)
	}
	if !n.allows(cer.OriginHost) {
		return fmt.Errorf("%w: the host is not among those allowed", diameter.ErrUnknownPeer)
	}
	if len(cer.InbandSecurityID) > 0 && !slices.Contains(cer.InbandSecurityID, base.InbandSecurityIDNone) && !c.wire.Info().Secure {
		return fmt.Errorf("%w: it wants TLS after the CER, where RFC 6733 has it before", diameter.ErrNoCommonSecurity)
	}
	apps := applications(cer.AuthApplicationID, cer.AcctApplicationID, cer.VendorSpecificApplicationID)
	c.identify(cer.OriginHost, cer.OriginRealm, apps)
	if err := c.meet(cer.ProductName, cer.OriginStateID.Value); err != nil {
		return err
	}
	return n.peers.admit(c)
}

func (c *conn) takeCEA(frame []byte) error {
	var cea base.CEA
	if err := diameter.Decode(frame, &cea); err != nil {
		return err
	}
	if err := diameter.Err(&cea); err != nil {
		return err
	}
	if !cea.OriginHost.Equal(c.host) {
		return fmt.Errorf("the node there is %.255q", cea.OriginHost)
	}
	c.route.Realm = cea.OriginRealm.Canonical()
	c.route.Apps = applications(cea.AuthApplicationID, cea.AcctApplicationID, cea.VendorSpecificApplicationID)
	return c.meet(cea.ProductName, cea.OriginStateID.Value)
}

// meet makes the checks that both ends of a connection make.
func (c *conn) meet(product string, stateID uint32) error {
	n := c.node
	c.product, c.stateID = product, stateID
	if certificate := c.wire.Info().Certificate; certificate != nil && !certifies(certificate, c.host) {
		return fmt.Errorf("%w: its certificate is for another host", diameter.ErrUnknownPeer)
	}
	shared := func(id diameter.AppID) bool { return n.services.application(id) != nil }
	if !n.config.Relay && !c.route.Relays() && !slices.ContainsFunc(c.route.Apps, shared) {
		return fmt.Errorf("%w: it has %.200s and this node has %v", diameter.ErrNoCommonApplication, fmt.Sprint(c.route.Apps), n.services.ids())
	}
	return nil
}

// certifies takes the common name of a certificate that has no other, as older Diameter nodes issue them.
func certifies(certificate *x509.Certificate, host diameter.Identity) bool {
	return certificate.VerifyHostname(string(host)) == nil ||
		len(certificate.DNSNames) == 0 && host.Equal(diameter.Identity(certificate.Subject.CommonName))
}

// applications gathers the ids from wherever a CER or CEA has put them.
func applications(auth, acct []diameter.AppID, vendors []diameter.VendorSpecificApplicationID) []diameter.AppID {
	ids := slices.Concat(auth, acct)
	for _, v := range vendors {
		ids = append(ids, v.AuthApplicationID.Or(v.AcctApplicationID.Value))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (n *Node) allows(host diameter.Identity) bool {
	if host.Equal(n.config.Host) {
		return false
	}
	name := host.Canonical()
	return len(n.config.Allow) == 0 || n.isConfigured(name) || slices.ContainsFunc(n.config.Allow, func(pattern string) bool {
		matched, _ := path.Match(strings.ToLower(pattern), string(name)) // NewNode has checked the pattern
		return matched
	})
}

// capabilities returns the CER that the node sends on a connection.
func (c *conn) capabilities() *base.CER {
	n := c.node
	cer := &base.CER{HostIPAddress: c.wire.Info().Addresses, ProductName: n.product()}
	for _, app := range n.services.apps {
		if app.Vendor == 0 {
			cer.AuthApplicationID = append(cer.AuthApplicationID, app.ID)
			continue
		}
		id := diameter.VendorSpecificApplicationID{VendorID: app.Vendor, AuthApplicationID: diameter.Some(app.ID)}
		cer.VendorSpecificApplicationID = append(cer.VendorSpecificApplicationID, id)
		if !slices.Contains(cer.SupportedVendorID, app.Vendor) {
			cer.SupportedVendorID = append(cer.SupportedVendorID, app.Vendor)
		}
	}
	if n.config.Relay {
		cer.AuthApplicationID = append(cer.AuthApplicationID, diameter.AppRelay)
	}
	return cer
}

// cea returns the answer to a CER, which with an error is a refusal.
func (c *conn) cea(cer diameter.Header, refusal error) []byte {
	own := c.capabilities()
	cea := &base.CEA{
		HostIPAddress: own.HostIPAddress, VendorID: diameter.Some(own.VendorID), ProductName: own.ProductName,
		SupportedVendorID: own.SupportedVendorID, AuthApplicationID: own.AuthApplicationID,
		VendorSpecificApplicationID: own.VendorSpecificApplicationID,
	}
	cea.OriginStateID = diameter.Some(c.node.config.StateID)
	return c.reply(cer, cea, refusal)
}

// turnAway refuses an accepted connection's CER, and closes it.
func (c *conn) turnAway(why error) {
	c.send(c.cea(c.cer, why))
	c.close(why)
}
