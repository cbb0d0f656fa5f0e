package nidd

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// MaxPacket is the most octets in a downlink packet (TS 23.401 4.3.17.8).
const MaxPacket = 1358

// Limits are those of APN rate control (TS 23.401 4.7.7.3). The SCEF delays the
// downlink. It tells the device of the uplink limit, and refuses what exceeds it.
type Limits struct {
	Uplink   radio.Rate `cbor:"1,keyasint,omitzero"`
	Downlink radio.Rate `cbor:"2,keyasint,omitzero"`
}

// Check says why these cannot be an APN's limits, if they cannot. The error wraps [ErrInvalid].
func (l Limits) Check() error {
	if fault := errors.Join(l.Uplink.Check(), l.Downlink.Check()); fault != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, fault)
	}
	return nil
}

func (s *SCEF) limits(c *actor.Context, conn *scefConnection) Limits {
	limits := s.config.RateControl[conn.APN]
	for _, config := range s.configurations.Each(c) {
		if config.serves(conn.APN) && config.Limits != (Limits{}) {
			limits = config.Limits
		}
	}
	return limits
}

// options returns the Extended-PCO of a CMA, which has the uplink limit if the device has yet to learn it.
func (s *SCEF) options(c *actor.Context, conn *scefConnection, req *t6a.CMR) []byte {
	var pco radio.PCO
	action, asked := req.ConnectionAction.Value, radio.ParsePCO(req.ExtendedPCO)
	if action != t6a.ConnectionActionRelease {
		if _, wanted := asked.Find(radio.LinkMTU); wanted {
			pco = append(pco, radio.Container{ID: radio.LinkMTU, Content: binary.BigEndian.AppendUint16(nil, MaxPacket)})
		}
		_, wanted := asked.Find(radio.APNRateControl)
		if uplink := s.limits(c, conn).Uplink; uplink.Packets != 0 && (wanted || action == t6a.ConnectionActionEstablishment) {
			pco, conn.UplinkRate = append(pco, uplink.Container()), uplink
		}
	}
	if s.config.PCO != nil {
		pco = append(pco, s.config.PCO(conn.APN, action, asked)...)
	}
	return pco.Bytes()
}
