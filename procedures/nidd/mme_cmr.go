package nidd

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// onCMR handles the SCEF's connection management request, in the order of
// TS 29.128 5.8.3. Beside that clause's update it takes the release that later
// releases of the spec add (TS 23.682 5.13.5.3).
func (m *mme) onCMR(c *actor.Context, conn *mmeConnection, req *t6a.CMR) (*t6a.CMA, error) {
	isUpdate := req.ConnectionAction.Value == t6a.ConnectionActionUpdate
	switch {
	case m.serving.Reach(c) == device.Unregistered:
		return nil, t6a.ErrUserUnknown
	case !isUpdate && !isRelease(req):
		return nil, t6a.ErrOperationNotAllowed
	case isUpdate && c.Behaviour() == establishing:
		// It has overtaken the SCEF's CMA. A release could only be for an earlier connection.
		c.Postpone()
	case c.Behaviour() != open:
		return nil, t6a.ErrInvalidEPSBearer
	case isUpdate:
		if req.ExtendedPCO != nil {
			m.forwardPCO(c, conn, req.ExtendedPCO)
		}
	case conn.SCEF.Host != "" && !conn.SCEF.Is(device.OriginOf(req)):
		// An SCEF that had this bearer earlier must not release another's connection.
		return nil, t6a.ErrInvalidEPSBearer
	default:
		m.serving.Transmit(c, radio.Disconnected{Bearer: conn.Bearer, PCO: req.ExtendedPCO})
		m.deleteContext(c, conn)
	}
	return nil, nil
}
