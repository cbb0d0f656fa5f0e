package outbound

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/member"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

func (s *Sender) joinCluster() {
	s.config.Cluster.Serve(member.SendService, s.sendForMember)
	// Members may share a host and start in the same second, so the time cannot keep their ids apart.
	random := s.config.NewRandom()
	s.endToEnd.Store(random.Uint32())
	s.encoder.lastSession = random.Uint64()
}

// lacksLink reports whether a request could not be sent only because this member has no link for it.
func lacksLink(err error) bool { return errors.Is(err, ErrNoRoute) || errors.Is(err, actor.ErrStopped) }

// sendThroughMember offers a request to the other members. If none has a link for it, it ends with localErr.
func (s *Sender) sendThroughMember(r *Request, localErr error) {
	timeout := max(r.deadline-s.config.Clock.Now(), 1)
	data := member.Request{Peer: r.via, Argument: uint64(timeout), Frame: r.frame}.Encode()
	s.config.Cluster.Offer(member.SendService, data, func(frame []byte, err error) {
		switch {
		case errors.Is(err, actor.ErrUnhandled):
			err = localErr
		case errors.Is(err, actor.ErrStopped): // it is the other member that has stopped
			err = fmt.Errorf("%w: %s", ErrLinkLost, err.Error())
		}
		s.end(r, frame, err)
	})
}

// sendForMember provides member.SendService. It replies with actor.ErrUnhandled to have the next member try.
func (s *Sender) sendForMember(_ *actor.Address, data []byte, reply func([]byte, error)) {
	offered, _, err := member.Decode(data)
	if err != nil || !s.config.Lifecycle.In(local.Running) {
		reply(nil, cmp.Or(err, actor.ErrUnhandled))
		return
	}
	r := &Request{Began: s.config.Clock.Now(), frame: bytes.Clone(offered.Frame), requester: memberReply(reply)}
	s.inFlight.Add(1)
	err = s.dispatch(r, nil, Options{Timeout: time.Duration(offered.Argument), Via: offered.Peer.Canonical()})
	switch {
	case lacksLink(err):
		reply(nil, actor.ErrUnhandled)
		s.release()
	case err != nil:
		s.end(r, nil, err)
	}
}

// A memberReply is the Requester of a request that the node sends for another member.
type memberReply func(frame []byte, err error)

// Ended implements [Requester].
func (reply memberReply) Ended(frame []byte, err error) (diameter.Result, error) {
	reply(frame, err)
	if err != nil {
		return diameter.Result{}, err
	}
	return message.Result(frame), nil
}
