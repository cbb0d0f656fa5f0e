package pcap

import (
	"encoding/binary"
	"slices"
	"time"
)

const (
	serverPort = 3868
	clientPort = 49152

	ipHeaderSize  = 20
	tcpHeaderSize = 20
	protocolTCP   = 6

	flagSYN = 0x02
	flagPSH = 0x08
	flagACK = 0x10

	// An end sends an ACK once maxSegment octets are unacknowledged. Less than two full segments
	// are therefore ever in flight, and Wireshark never sees a full window.
	window     = 1<<16 - 1
	maxSegment = window / 2
)

var be = binary.BigEndian

type address [4]byte

type connection struct{ client, server end }

// An end is one side of a made-up TCP connection.
type end struct {
	address address
	port    uint16
	next    uint32 // the sequence number of its next octet
	acked   uint32 // how far the other end has acknowledged
}

func handshake(f *file, at time.Time, client, server address) *connection {
	c := &connection{end{address: client, port: clientPort}, end{address: server, port: serverPort}}
	c.client.segment(f, at, &c.server, flagSYN, nil)
	c.client.next++
	c.server.segment(f, at, &c.client, flagSYN|flagACK, nil)
	c.server.next++
	c.client.segment(f, at, &c.server, flagACK, nil)
	return c
}

func (e *end) send(f *file, at time.Time, peer *end, message []byte) {
	for part := range slices.Chunk(message, maxSegment) {
		e.segment(f, at, peer, flagPSH|flagACK, part)
		if e.next-e.acked >= maxSegment {
			peer.segment(f, at, e, flagACK, nil)
		}
	}
}

func (e *end) segment(f *file, at time.Time, peer *end, flags byte, payload []byte) {
	var headers [ipHeaderSize + tcpHeaderSize]byte
	ip, tcp := headers[:ipHeaderSize], headers[ipHeaderSize:]

	ip[0] = 4<<4 | ipHeaderSize/4
	be.PutUint16(ip[2:], uint16(len(headers)+len(payload)))
	ip[6], ip[8], ip[9] = 0x40, 64, protocolTCP // don't fragment; time to live
	copy(ip[12:], e.address[:])
	copy(ip[16:], peer.address[:])
	be.PutUint16(ip[10:], checksum(sum(ip)))

	be.PutUint16(tcp[0:], e.port)
	be.PutUint16(tcp[2:], peer.port)
	be.PutUint32(tcp[4:], e.next)
	be.PutUint32(tcp[8:], peer.next)
	tcp[12], tcp[13] = tcpHeaderSize/4<<4, flags
	be.PutUint16(tcp[14:], window)
	pseudoHeader := sum(ip[12:]) + protocolTCP + uint32(tcpHeaderSize+len(payload))
	be.PutUint16(tcp[16:], checksum(pseudoHeader+sum(tcp)+sum(payload)))

	f.packet(at, headers[:], payload)
	e.next += uint32(len(payload))
	peer.acked = peer.next
}

// sum adds up 16-bit words, and checksum folds that total into the Internet checksum (RFC 1071).
func sum(b []byte) (total uint32) {
	for ; len(b) >= 2; b = b[2:] {
		total += uint32(be.Uint16(b))
	}
	if len(b) == 1 {
		total += uint32(b[0]) << 8
	}
	return total
}

func checksum(total uint32) uint16 {
	for total>>16 != 0 {
		total = total>>16 + total&0xffff
	}
	return ^uint16(total)
}
