package radio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// PCO is extended protocol configuration options (TS 24.008 10.5.6.3), which a
// device and its SCEF exchange.
type PCO []Container

// A Container is one option. An empty one from a device asks for it.
type Container struct {
	ID uint16
	// Content has up to 255 octets.
	Content []byte
}

// The containers that troupe itself reads and writes.
const (
	LinkMTU        uint16 = 0x0015
	APNRateControl uint16 = 0x0016
)

const pcoHeader = 0x80

// ParsePCO returns the containers in the value of an Extended-PCO, up to the first that is cut short.
func ParsePCO(octets []byte) (p PCO) {
	for rest := octets[min(1, len(octets)):]; len(rest) >= 3 && len(rest) >= 3+int(rest[2]); {
		end := 3 + int(rest[2])
		p, rest = append(p, Container{binary.BigEndian.Uint16(rest), rest[3:end:end]}), rest[end:]
	}
	return p
}

// Bytes returns the value of an Extended-PCO, or nil for no containers. It panics if one is too long.
func (p PCO) Bytes() []byte {
	if len(p) == 0 {
		return nil
	}
	octets := []byte{pcoHeader}
	for _, c := range p {
		if len(c.Content) > math.MaxUint8 {
			panic(fmt.Sprintf("radio: the PCO container %#04x has %d octets", c.ID, len(c.Content)))
		}
		octets = append(append(binary.BigEndian.AppendUint16(octets, c.ID), byte(len(c.Content))), c.Content...)
	}
	return octets
}

// Find returns the content of the first container with this id.
func (p PCO) Find(id uint16) ([]byte, bool) {
	if i := slices.IndexFunc(p, func(c Container) bool { return c.ID == id }); i >= 0 {
		return p[i].Content, true
	}
	return nil, false
}

// The spans of APN rate control, by their codes. The first is no limit.
var rateUnits = []time.Duration{0, time.Minute, time.Hour, 24 * time.Hour, 7 * 24 * time.Hour}

const maxRatePackets = 1<<24 - 1

// Check says why r cannot be a limit of APN rate control, if it cannot.
func (r Rate) Check() error {
	if r != (Rate{}) && (r.Packets == 0 || r.Packets > maxRatePackets || slices.Index(rateUnits, r.Per) < 1) {
		return errors.New("an APN's rate is 1 to 16,777,215 packets per 1m, 1h, 24h or 168h")
	}
	return nil
}

// Container returns the APN rate control that gives a device r, which has passed Check, as its uplink limit.
func (r Rate) Container() Container {
	return Container{APNRateControl, binary.BigEndian.AppendUint32(nil, uint32(slices.Index(rateUnits, r.Per))<<24|r.Packets)}
}

// Rate returns the uplink limit of APN rate control, if p has one or lifts it.
func (p PCO) Rate() (Rate, bool) {
	content, _ := p.Find(APNRateControl)
	if len(content) == 0 {
		return Rate{}, false
	}
	if unit := int(content[0] & 0x07); unit > 0 && unit < len(rateUnits) && len(content) >= 4 {
		return Rate{binary.BigEndian.Uint32(content) & maxRatePackets, rateUnits[unit]}, true
	}
	return Rate{}, true
}
