package sctp

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// This file uses the socket interface of RFC 6458, as linux/sctp.h defines it. It takes only
// constants and the encoding of addresses from ishidawataru/sctp, since that package's own
// calls block, or pass pointers as integers.

const (
	diameterPPID = 46
	streamCount  = 16
	bufferSize   = 1 << 20 // the kernel doubles it

	optionFragmentInterleave = 18
	optionReceiveInfo        = 32
)

var native = binary.NativeEndian

// configure sets options, which accepted sockets inherit.
func configure(fd int) error {
	init, err := binary.Append(nil, native, sctp.InitMsg{NumOstreams: streamCount, MaxInstreams: streamCount})
	return errors.Join(err,
		unix.SetsockoptString(fd, sctp.SOL_SCTP, sctp.SCTP_INITMSG, string(init)),
		unix.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		unix.SetsockoptInt(fd, sctp.SOL_SCTP, optionFragmentInterleave, 0),
		unix.SetsockoptInt(fd, sctp.SOL_SCTP, optionReceiveInfo, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, bufferSize),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, bufferSize),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
	)
}

// setAddresses does the work of sctp_bindx or sctp_connectx, depending on option.
func setAddresses(fd, option int, a *Addr) error {
	list := sctp.SCTPAddr{Port: int(a.Port)}
	for _, ip := range a.IPs {
		list.IPAddrs = append(list.IPAddrs, net.IPAddr{IP: ip.AsSlice(), Zone: ip.Zone()})
	}
	return unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(list.ToRawSockAddrBuf()))
}

func getOption(fd, option int, value []byte) error {
	size := uint32(len(value))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), sctp.SOL_SCTP, uintptr(option),
		uintptr(unsafe.Pointer(&value[0])), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return errno
	}
	return nil
}

// status is part of sctp_status.
type status struct {
	unacknowledged uint16 // chunks
	outStreams     uint16
}

func statusOf(fd int) (status, error) {
	var b [256]byte
	err := getOption(fd, sctp.SCTP_STATUS, b[:])
	return status{native.Uint16(b[12:]), native.Uint16(b[18:])}, err
}

// localAddresses does the work of sctp_getladdrs. For a socket bound to a wildcard it lists the
// host's addresses.
func localAddresses(fd int) *Addr {
	a, b := &Addr{}, make([]byte, 32<<10)
	if getOption(fd, sctp.SCTP_GET_LOCAL_ADDRS, b) != nil {
		return a
	}
	list := b[8:] // after the association and the count
	for range native.Uint32(b[4:]) {
		a.Port = binary.BigEndian.Uint16(list[2:])
		if native.Uint16(list) == unix.AF_INET {
			a.IPs, list = append(a.IPs, netip.AddrFrom4([4]byte(list[4:]))), list[unix.SizeofSockaddrInet4:]
		} else {
			a.IPs, list = append(a.IPs, netip.AddrFrom16([16]byte(list[8:])).Unmap()), list[unix.SizeofSockaddrInet6:]
		}
	}
	return a
}

func addrOf(from unix.Sockaddr) *Addr {
	switch from := from.(type) {
	case *unix.SockaddrInet4:
		return &Addr{[]netip.Addr{netip.AddrFrom4(from.Addr)}, uint16(from.Port)}
	case *unix.SockaddrInet6:
		return &Addr{[]netip.Addr{netip.AddrFrom16(from.Addr).Unmap()}, uint16(from.Port)}
	}
	return &Addr{}
}

// newSendInfo returns ancillary data that holds an sctp_sndinfo.
func newSendInfo() []byte {
	const size = int(unsafe.Sizeof(sctp.SndInfo{}))
	b := make([]byte, unix.CmsgSpace(size))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&b[0]))
	header.Level, header.Type = sctp.SOL_SCTP, sctp.SCTP_CMSG_SNDINFO
	header.SetLen(unix.CmsgLen(size))
	return b
}

func setSendInfo(b []byte, stream, flags uint16) {
	info := b[unix.CmsgLen(0):]
	native.PutUint16(info, stream)
	native.PutUint16(info[2:], flags)
	binary.BigEndian.PutUint32(info[4:], diameterPPID) // the kernel sends it as it is
}
