package main

import (
	"encoding/binary"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// The AVPs that differ from one request or answer to the next, and the groups that hold them.
const (
	avpUserName            = 1
	avpMSISDN              = 701
	avpSubscriptionData    = 1400
	avpTerminalInformation = 1401
	avpIMEI                = 1402
	avpAuthenticationInfo  = 1413
	avpEUTRANVector        = 1414
	avpRAND                = 1447
	avpXRES                = 1448
	avpAUTN                = 1449
	avpKASME               = 1450
	avpChargingID          = 2050
	avpReferenceNumber     = 3007
	avpUserIdentifier      = 3102
	avpExternalIdentifier  = 3111
)

// A serial is the end of a Session-Id: its request's End-to-End id in decimal.
type serial [10]byte

// A template is an encoded request. Its other slices point into frame, at the values that are
// rewritten for each use. A slice is nil if the request has no such value.
type template struct {
	frame                         []byte
	serial, imsi, imei, reference []byte
}

// newTemplate encodes a request, whose Session-Id must end in a placeholder for the serial.
func newTemplate(req diameter.Request) (*template, error) {
	frame, err := diameter.AppendRequest(nil, req, 0, 0)
	if err != nil {
		return nil, err
	}
	t := &template{frame: frame}
	walk(frame, diameter.HeaderLen, len(frame), func(avp diameter.AVP, _ int) {
		switch avp.Code {
		case diameter.CodeSessionID:
			t.serial = avp.Data[len(avp.Data)-len(serial{}):]
		case avpUserName:
			t.imsi = avp.Data
		case avpIMEI:
			t.imei = avp.Data
		case avpReferenceNumber:
			t.reference = avp.Data
		}
	})
	return t, nil
}

// append adds the frame of a request for a device to out.
func (t *template) append(out []byte, req *request, d *device) []byte {
	binary.BigEndian.PutUint32(t.frame[12:], req.hopByHop)
	binary.BigEndian.PutUint32(t.frame[16:], req.endToEnd)
	copy(t.serial, req.serial[:])
	copy(t.imsi, d.imsi[:])
	copy(t.imei, d.imei[:])
	copy(t.reference, t.frame[16:20])
	return append(out, t.frame...)
}

// walk visits the AVPs in frame[at:end] in order, with the offset of each one's
// data. In place of a group that holds a varying AVP, it visits the members.
func walk(frame []byte, at, end int, visit func(avp diameter.AVP, offset int)) {
	for s := diameter.Scan(frame[at:end]); s.Next(); at += (len(s.Data) + 3) &^ 3 {
		if at += 8; s.Flags&diameter.FlagVendor != 0 {
			at += 4
		}
		if s.Vendor == diameter.Vendor3GPP && holdsVarying(s.Code) {
			walk(frame, at, at+len(s.Data), visit)
		} else {
			visit(s.AVP, at)
		}
	}
}

func holdsVarying(code uint32) bool {
	switch code {
	case avpUserIdentifier, avpTerminalInformation, avpAuthenticationInfo, avpEUTRANVector, avpSubscriptionData:
		return true
	}
	return false
}
