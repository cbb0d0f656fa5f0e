package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/sctp"
)

// The base protocol's commands and AVPs (RFC 6733 3.1 and 4.5).
const (
	commandCE = 257
	commandDW = 280
	commandDP = 282

	avpHostIPAddress     = 257
	avpSupportedVendorID = 265
	avpVendorID          = 266
	avpProductName       = 269
	avpDisconnectCause   = 273
)

const maxFrame = 256 << 10

// A peer is our end of a connection. It cuts the input into messages, and speaks the base protocol.
type peer struct {
	conn        net.Conn
	host, realm diameter.Identity
	apps        []*diameter.Application

	in         []byte // in[start:end] has been read and not yet taken
	start, end int
}

// connect dials and exchanges capabilities. It returns the server's realm.
func (p *peer) connect(ctx context.Context, url string, timeout time.Duration) (realm diameter.Identity, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if network, address, _ := strings.Cut(url, "://"); network == "sctp" {
		p.conn, err = sctp.Dial(ctx, address)
	} else {
		p.conn, err = new(net.Dialer).DialContext(ctx, network, address)
	}
	if err != nil {
		return "", err
	}
	stop := context.AfterFunc(ctx, p.close)
	if realm, err = p.exchangeCapabilities(); !stop() {
		return "", fmt.Errorf("no CEA came: %w", ctx.Err())
	}
	if err != nil {
		p.close()
	}
	return realm, err
}

func (p *peer) close() { _ = p.conn.Close() } // nothing remains to be sent

func (p *peer) exchangeCapabilities() (diameter.Identity, error) {
	avps := []diameter.AVP{
		octets(avpHostIPAddress, address(p.conn.LocalAddr())), unsigned(avpVendorID, 0),
		{Code: avpProductName, Data: []byte("troupe load")}, unsigned(avpSupportedVendorID, diameter.Vendor3GPP),
	}
	for _, app := range p.apps {
		members := unsigned(diameter.CodeAuthApplicationID, uint32(app.ID)).Append(unsigned(avpVendorID, app.Vendor).Append(nil))
		avps = append(avps, octets(diameter.CodeVendorSpecificApplicationID, members))
	}
	_, err := p.conn.Write(p.request(commandCE, avps...))
	var frame []byte
	for frame == nil && err == nil {
		if err = p.fill(); err == nil {
			frame, err = p.next()
		}
	}
	if err != nil {
		return "", fmt.Errorf("no CEA came: %w", err)
	}
	header, _ := diameter.ParseHeader(frame)
	find := func(code uint32) diameter.AVP {
		avp, _ := diameter.Find(frame[diameter.HeaderLen:], code, 0)
		return avp
	}
	switch code, given := find(diameter.CodeResultCode).Uint32(); {
	case header.Code != commandCE || header.IsRequest() || !given:
		return "", errors.New("the server's first message is not a CEA")
	case code != diameter.Success.Code:
		why := ""
		if message := find(diameter.CodeErrorMessage).Data; message != nil {
			why = fmt.Sprintf(": %.200q", message)
		}
		return "", fmt.Errorf("the server refused %s as a peer for %s, with %w%s", p.host, p.apps[0].Name, diameter.Result{Code: code}, why)
	}
	return diameter.Identity(find(diameter.CodeOriginRealm).Data), nil
}

// fill reads once. Frames that next has returned are then no longer valid.
func (p *peer) fill() error {
	p.start, p.end = 0, copy(p.in, p.in[p.start:p.end])
	n, err := p.conn.Read(p.in[p.end:])
	p.end += n
	// Double the buffer if the read has filled it.
	if p.end == len(p.in) && len(p.in) < maxFrame {
		p.in = append(p.in, make([]byte, max(len(p.in), 4096))...)
	}
	if errors.Is(err, io.EOF) {
		return errors.New("the server closed the connection")
	}
	return err
}

// next returns the next whole message, or nil if fill must read more first.
func (p *peer) next() ([]byte, error) {
	unread := p.in[p.start:p.end]
	if len(unread) < diameter.HeaderLen {
		return nil, nil
	}
	length := int(binary.BigEndian.Uint32(unread) ^ 1<<24) // far too long if the version is not 1
	switch {
	case length < diameter.HeaderLen || length > maxFrame:
		return nil, fmt.Errorf("what the server sent is not a Diameter message of up to %d KiB", maxFrame>>10)
	case length > len(unread):
		return nil, nil
	}
	p.start += length
	return unread[:length], nil
}

func (p *peer) request(code uint32, avps ...diameter.AVP) []byte {
	id := endToEndAt(time.Now())
	return p.appendMessage(nil, diameter.Header{Flags: diameter.FlagRequest, Code: code, HopByHop: id, EndToEnd: id}, nil, avps...)
}

// endToEndAt returns the first End-to-End id for a run that starts at t. It grows by 3.9
// million a second, so it stays ahead of the ids that an earlier, slower run has used. It
// wraps every 18 minutes.
func endToEndAt(t time.Time) uint32 { return uint32(t.UnixNano() >> 8) }

// appendAnswer answers a request from the server with 2001, whether it is a DWR, a
// cancellation, downlink data, a trigger or a delivery report. A request of an application
// that was not advertised gets 3007.
func (p *peer) appendAnswer(out []byte, req diameter.Header, body []byte) []byte {
	result := diameter.Success
	req.Flags &= diameter.FlagProxiable
	if req.App == diameter.AppBase {
		return p.appendMessage(out, req, nil, unsigned(diameter.CodeResultCode, result.Code))
	}
	if !slices.ContainsFunc(p.apps, func(app *diameter.Application) bool { return app.ID == req.App }) {
		result, req.Flags = diameter.ErrApplicationUnsupported, req.Flags|diameter.FlagError
	}
	return p.appendMessage(out, req, body,
		unsigned(diameter.CodeResultCode, result.Code), unsigned(diameter.CodeAuthSessionState, uint32(diameter.NoStateMaintained)))
}

// appendMessage adds a message from this peer, with the Session-Id and Proxy-Info of the request that it answers.
func (p *peer) appendMessage(out []byte, h diameter.Header, request []byte, avps ...diameter.AVP) []byte {
	start := len(out)
	out = h.Append(out)
	for s := diameter.Scan(request); s.Next(); {
		if s.Vendor == 0 && (s.Code == diameter.CodeSessionID || s.Code == diameter.CodeProxyInfo) {
			out = s.Append(out)
		}
	}
	out = octets(diameter.CodeOriginHost, []byte(p.host)).Append(out)
	out = octets(diameter.CodeOriginRealm, []byte(p.realm)).Append(out)
	for _, avp := range avps {
		out = avp.Append(out)
	}
	h.Length = len(out) - start
	h.Append(out[start:start])
	return out
}

func octets(code uint32, data []byte) diameter.AVP {
	return diameter.AVP{Code: code, Flags: diameter.FlagMandatory, Data: data}
}

func unsigned(code, value uint32) diameter.AVP {
	return octets(code, binary.BigEndian.AppendUint32(make([]byte, 0, 4), value))
}

// address returns the data of an Address AVP.
func address(local net.Addr) []byte {
	ip := local.(interface{ AddrPort() netip.AddrPort }).AddrPort().Addr().Unmap()
	if ip.Is4() {
		return append([]byte{0, 1}, ip.AsSlice()...)
	}
	return append([]byte{0, 2}, ip.AsSlice()...)
}
