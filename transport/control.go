package transport

import (
	"errors"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
)

// The commands that pass between neighbours only (RFC 6733 5).
const (
	codeCapabilitiesExchange = 257
	codeDeviceWatchdog       = 280
	codeDisconnectPeer       = 282
)

var errParted = errors.New("this node parted from it")

// control takes a message of the base application on an open link, and reports
// whether it was about the link. A DWR is answered by the reader itself, so
// that busy actors cannot make the node look dead.
func (c *conn) control(a asker) bool {
	request := a.header.IsRequest()
	switch code := a.header.Code; {
	case code == codeDeviceWatchdog && request:
		var dwr base.DWR
		var dwa base.DWA
		dwa.OriginStateID = diameter.Some(c.node.config.StateID)
		c.send(c.reply(a.header, &dwa, diameter.Decode(a.frame, &dwr)))
		c.node.peers.noteState(&dwr.Envelope)
	case code == codeDeviceWatchdog:
		if c.wantsDWA.Swap(false) {
			c.tell(heard{conn: c, dwa: true})
		}
		var dwa base.DWA
		if diameter.Decode(a.frame, &dwa) == nil {
			c.node.peers.noteState(&dwa.Envelope)
		}
	case code == codeDisconnectPeer && request:
		c.takeDPR(a)
	case code == codeDisconnectPeer:
		if c.sentDPR.Load() {
			c.close(errParted)
		}
	case code == codeCapabilitiesExchange && request:
		// RFC 3588 nodes may repeat their CER. It changes nothing.
		c.send(c.cea(a.header, diameter.Decode(a.frame, new(base.CER))))
	default:
		return false
	}
	return true
}

func (c *conn) takeDPR(a asker) {
	var dpr base.DPR
	fault := diameter.Decode(a.frame, &dpr)
	if fault == nil && !c.gotDPR.Swap(true) {
		c.node.out.retire(c) // so that no request follows the DPA
		c.tell(dismissed{c, dpr.DisconnectCause})
	}
	c.send(c.reply(a.header, new(base.DPA), fault))
}

// reply encodes the answer to a CER, DWR or DPR.
func (c *conn) reply(to diameter.Header, ans diameter.Answer, refusal error) []byte {
	c.node.config.sign(ans.Common())
	ans.Answer().Fail(refusal)
	to.Flags, to.App = 0, diameter.AppBase
	frame, err := diameter.AppendAnswer(nil, ans, to)
	if err != nil {
		c.abort(err)
	}
	return frame
}

// ask sends a CER, DWR or DPR.
func (c *conn) ask(req diameter.Request) {
	n := c.node
	n.config.sign(req.Common())
	if req.Command().Code != codeDisconnectPeer {
		req.Common().OriginStateID = diameter.Some(n.config.StateID)
	}
	frame, err := diameter.AppendRequest(nil, req, n.out.hopByHop.Add(1), n.out.endToEnd.Add(1))
	if err != nil {
		c.abort(err)
	}
	c.send(frame)
}
