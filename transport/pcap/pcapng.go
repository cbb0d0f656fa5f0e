package pcap

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

// Numbers of the pcapng format.
const (
	sectionHeaderBlock  = 0x0a0d0d0a
	interfaceBlock      = 1
	nameResolutionBlock = 4
	enhancedPacketBlock = 6

	byteOrderMagic      = 0x1a2b3c4d
	unknownLength       = ^uint64(0)
	linkTypeRawIP       = 101
	timeResolutionField = 9
	ipv4NameField       = 1
	nanoseconds         = 9
)

var le = binary.LittleEndian

// A file is a pcapng section with one interface. It remembers its first error.
type file struct {
	w   *bufio.Writer
	buf []byte
	err error
}

func newFile(w io.Writer) *file {
	f := &file{w: bufio.NewWriterSize(w, 64<<10)}

	b := le.AppendUint32(f.begin(sectionHeaderBlock), byteOrderMagic)
	b = le.AppendUint16(le.AppendUint16(b, 1), 0) // version
	f.end(le.AppendUint64(b, unknownLength))

	b = le.AppendUint32(f.begin(interfaceBlock), linkTypeRawIP)
	b = le.AppendUint32(b, 0) // packets are never cut short
	f.end(appendOnlyField(b, timeResolutionField, []byte{nanoseconds}))
	return f
}

func (f *file) name(a address, host string) {
	f.end(appendOnlyField(f.begin(nameResolutionBlock), ipv4NameField, append(a[:], host+"\x00"...)))
}

func (f *file) packet(at time.Time, headers, payload []byte) {
	b := le.AppendUint32(f.begin(enhancedPacketBlock), 0) // the interface
	ns, size := uint64(at.UnixNano()), uint32(len(headers)+len(payload))
	b = le.AppendUint32(le.AppendUint32(b, uint32(ns>>32)), uint32(ns))
	b = le.AppendUint32(le.AppendUint32(b, size), size)
	f.end(pad(append(append(b, headers...), payload...)))
}

// begin starts a block, with room for its length.
func (f *file) begin(kind uint32) []byte {
	return le.AppendUint32(le.AppendUint32(f.buf[:0], kind), 0)
}

// end puts the length at both ends of a block, and writes it.
func (f *file) end(block []byte) {
	size := uint32(len(block) + 4)
	le.PutUint32(block[4:], size)
	f.buf = le.AppendUint32(block, size)
	_, err := f.w.Write(f.buf)
	f.keepFirstError(err)
}

func (f *file) flush() error {
	f.keepFirstError(f.w.Flush())
	return f.err
}

func (f *file) keepFirstError(err error) {
	if err != nil && f.err == nil {
		f.err = fmt.Errorf("pcap: %w", err)
	}
}

// appendOnlyField appends a list of options or records that has one member.
func appendOnlyField(b []byte, code uint16, value []byte) []byte {
	b = le.AppendUint16(le.AppendUint16(b, code), uint16(len(value)))
	return le.AppendUint32(pad(append(b, value...)), 0)
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
