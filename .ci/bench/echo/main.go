// Command echo shows the greatest rate that any server could reach. It answers each
// AIR with fixed bytes, after the request's identifiers and Session-Id.
package main

import (
	"encoding/binary"
	"log"
	"net"

	"github.com/troupe-nf/troupe/ci/bench/canned"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// It has a realm of its own, so that a relay has only one route to it.
const host, realm = "echo.home.example", "home.example"

func main() {
	listener, base, aia := canned.Listen(), baseAnswer(), afterSessionID(canned.AIA())
	for {
		conn, err := listener.Accept()
		if err != nil {
			log.Fatal(err)
		}
		go serve(conn, base, aia)
	}
}

func serve(conn net.Conn, base, aia []byte) {
	defer func() { _ = conn.Close() }()
	in, out, held := make([]byte, 256<<10), []byte(nil), 0
	for {
		n, err := conn.Read(in[held:])
		if n == 0 || err != nil {
			return
		}
		unread := in[:held+n]
		for len(unread) >= diameter.HeaderLen {
			h, err := diameter.ParseHeader(unread)
			if err != nil {
				return
			}
			if h.Length > len(unread) {
				break
			}
			session, rest := []byte(nil), base
			if body := unread[diameter.HeaderLen:h.Length]; h.App != diameter.AppBase {
				session, rest = body[:(binary.BigEndian.Uint32(body[4:])&0xffffff+3)&^3], aia
			}
			unread = unread[h.Length:]
			h.Flags, h.Length = h.Flags&diameter.FlagProxiable, diameter.HeaderLen+len(session)+len(rest)
			out = append(append(h.Append(out), session...), rest...)
		}
		if _, err := conn.Write(out); err != nil {
			return
		}
		out, held = out[:0], copy(in, unread)
	}
}

func afterSessionID(aia *s6a.AIA) []byte {
	aia.SessionID, aia.OriginHost, aia.OriginRealm = "four", host, realm
	frame, err := diameter.AppendAnswer(nil, aia, diameter.Header{Code: aia.Command().Code, App: s6a.Application.ID})
	if err != nil {
		log.Fatal(err)
	}
	return frame[diameter.HeaderLen+8+len(aia.SessionID):]
}

// baseAnswer returns the body of a CEA, which also serves as a DWA and a DPA.
func baseAnswer() (body []byte) {
	const hostIPAddress, vendorID, productName = 257, 266, 269
	add := func(code uint32, data []byte) {
		body = diameter.AVP{Code: code, Flags: diameter.FlagMandatory, Data: data}.Append(body)
	}
	add(diameter.CodeResultCode, binary.BigEndian.AppendUint32(nil, diameter.Success.Code))
	add(diameter.CodeOriginHost, []byte(host))
	add(diameter.CodeOriginRealm, []byte(realm))
	add(hostIPAddress, []byte{0, 1, 127, 0, 0, 1})
	add(vendorID, make([]byte, 4))
	add(diameter.CodeAuthApplicationID, binary.BigEndian.AppendUint32(nil, uint32(s6a.Application.ID)))
	return diameter.AVP{Code: productName, Data: []byte("echo")}.Append(body)
}
