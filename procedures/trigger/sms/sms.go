// Package sms encodes a device trigger as a short message, with 8-bit data,
// application ports and concatenation. A service centre calls [Message.Split],
// and a device gives each part to an [Inbox]. The package has no actors.
//
//	Clause of TS 23.040  Subject                            File
//	9.1.2.5              the address field                  address.go
//	9.2.2.1              the SMS-DELIVER                    sms.go
//	9.2.3.11             the time stamp                     stamp.go
//	9.2.3.24             the user data header               sms.go
//	9.2.3.24.1           joining the parts of a message     inbox.go
package sms

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrMalformed means that octets are not the address or the SMS-DELIVER that they should be.
var ErrMalformed = errors.New("sms: malformed")

const (
	// DeviceTrigger is the protocol identifier of a trigger (TS 23.040 9.2.3.9).
	DeviceTrigger = 0x48
	// PortOpenConnection is the port at which a trigger tells a device to open
	// its Non-IP connection (TS 23.040 9.2.3.24.4).
	PortOpenConnection = 49152
	// MaxPayload is the most octets that fit in the 255 parts of one message.
	MaxPayload = 255 * (maxUserData - 1 - portsLen - concatenationLen)
)

// The bits of the first octet, and the data coding scheme.
const (
	messageType    = 0x03 // zero in an SMS-DELIVER
	noMoreMessages = 0x04
	hasHeader      = 0x40
	eightBitData   = 0x04
)

// The elements of a user data header (TS 23.040 9.2.3.24). Each length includes the two octets that begin the element.
const (
	concatenation8  = 0x00
	ports8          = 0x04
	ports16         = 0x05
	concatenation16 = 0x08

	concatenationLen = 5
	portsLen         = 6
	maxUserData      = 140
	stampLen         = 7
)

// A Message is a short message of any length.
type Message struct {
	// Sender is the TP-Originating-Address.
	Sender Address
	// Protocol is the TP-Protocol-Identifier, such as [DeviceTrigger].
	Protocol byte
	// Stamp is when the service centre took the message, to the second. No two
	// messages that it sends to a device have the same stamp (TS 23.040 9.2.3.11).
	Stamp time.Time
	// Ports is nil for a message that names no application.
	Ports   *Ports
	Payload []byte
	// More tells the device that another message follows. An [Inbox] leaves it false.
	More bool
}

// Ports address the applications at both ends.
type Ports struct{ Destination, Source uint16 }

// Split returns the SMS-DELIVERs that carry a message. The message must have a valid
// Sender and at most [MaxPayload] octets.
func (m Message) Split() [][]byte {
	var ports []byte
	room := maxUserData
	if m.Ports != nil {
		ports = binary.BigEndian.AppendUint16([]byte{ports16, portsLen - 2}, m.Ports.Destination)
		ports = binary.BigEndian.AppendUint16(ports, m.Ports.Source)
		room -= 1 + portsLen
	}
	if len(m.Payload) <= room {
		return [][]byte{m.encode(ports, m.Payload, m.More)}
	}
	pieces := slices.Collect(slices.Chunk(m.Payload, maxUserData-1-len(ports)-concatenationLen))
	for i, piece := range pieces {
		// The reference must differ from one message to the next, so it is taken from the stamp.
		part := []byte{concatenation8, concatenationLen - 2, byte(m.Stamp.Unix()), byte(len(pieces)), byte(i + 1)}
		pieces[i] = m.encode(slices.Concat(ports, part), piece, m.More || i+1 < len(pieces))
	}
	return pieces
}

// encode returns one SMS-DELIVER.
func (m Message) encode(header, data []byte, more bool) []byte {
	var first byte
	if !more {
		first = noMoreMessages
	}
	if len(header) > 0 {
		first |= hasHeader
		header = slices.Insert(header, 0, byte(len(header)))
	}
	return slices.Concat([]byte{first}, m.Sender, []byte{m.Protocol, eightBitData}, encodeStamp(m.Stamp),
		[]byte{byte(len(header) + len(data))}, header, data)
}

// A part is one decoded SMS-DELIVER. A message that was not split is part 1 of 1.
type part struct {
	Message
	reference     uint16
	number, total byte
}

func parse(tpdu []byte) (part, error) {
	if len(tpdu) < 2 || tpdu[0]&messageType != 0 {
		return part{}, fmt.Errorf("%w: not an SMS-DELIVER", ErrMalformed)
	}
	sender := 1 + addressLen(tpdu[1])
	if len(tpdu) < sender+2+stampLen+1 {
		return part{}, fmt.Errorf("%w: cut short", ErrMalformed)
	}
	rest := tpdu[sender:]
	p := part{Message: Message{Sender: tpdu[1:sender], Protocol: rest[0], Payload: rest[2+stampLen+1:]}, number: 1, total: 1}
	if err := p.Sender.Check(); err != nil {
		return part{}, err
	}
	if scheme := rest[1]; !isEightBit(scheme) {
		return part{}, fmt.Errorf("%w: coding scheme %#02x is not 8-bit data", ErrMalformed, scheme)
	}
	if length := int(rest[2+stampLen]); length != len(p.Payload) || length > maxUserData {
		return part{}, fmt.Errorf("%w: %d octets of user data, said to be %d", ErrMalformed, len(p.Payload), length)
	}
	p.Stamp = decodeStamp(rest[2:])
	if tpdu[0]&hasHeader == 0 {
		return p, nil
	}
	return p, p.parseHeader()
}

// isEightBit reports whether a data coding scheme is uncompressed 8-bit data (TS 23.038 4).
func isEightBit(scheme byte) bool {
	inGeneralGroup, inMessageClassGroup := scheme&0xac == eightBitData, scheme&0xf4 == 0xf0|eightBitData
	return inGeneralGroup || inMessageClassGroup
}

// parseHeader takes the user data header off the payload. It skips elements that it does not know.
func (p *part) parseHeader() error {
	if len(p.Payload) == 0 || int(p.Payload[0]) >= len(p.Payload) {
		return fmt.Errorf("%w: the header is longer than the user data", ErrMalformed)
	}
	header := p.Payload[1 : 1+p.Payload[0]]
	p.Payload = p.Payload[1+len(header):]
	for len(header) > 0 {
		if len(header) < 2 || int(header[1]) > len(header)-2 {
			return fmt.Errorf("%w: an element is longer than the header", ErrMalformed)
		}
		switch kind, v := header[0], header[2:2+header[1]]; {
		case kind == ports16 && len(v) == 4:
			p.Ports = &Ports{binary.BigEndian.Uint16(v), binary.BigEndian.Uint16(v[2:])}
		case kind == ports8 && len(v) == 2:
			p.Ports = &Ports{uint16(v[0]), uint16(v[1])}
		case kind == concatenation8 && len(v) == 3:
			p.setConcatenation(uint16(v[0]), v[1], v[2])
		case kind == concatenation16 && len(v) == 4:
			p.setConcatenation(binary.BigEndian.Uint16(v), v[2], v[3])
		}
		header = header[2+header[1]:]
	}
	return nil
}

// setConcatenation ignores an element whose numbers make no sense (TS 23.040 9.2.3.24.1).
func (p *part) setConcatenation(reference uint16, total, number byte) {
	if number >= 1 && number <= total {
		p.reference, p.total, p.number = reference, total, number
	}
}
