package ue

import (
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// onChallenge answers an authentication request, once the USIM has checked that it
// comes from the home network and is fresh (TS 33.401 6.1.1).
func onChallenge(c *actor.Context, t *terminal, m radio.Challenge) {
	res, err := t.computeResponse(m)
	stale, outOfSync := errors.AsType[*aka.SyncError](err)
	switch {
	case err == nil:
		t.transmit(c, radio.Response{RES: res})
	case outOfSync:
		t.transmit(c, radio.ChallengeFailed{AUTS: &stale.AUTS})
	case errors.Is(err, aka.ErrMAC):
		t.rejectChallenge(c, "MAC failure: the device and the HSS hold different keys")
	default:
		t.rejectChallenge(c, "the network's challenge was not for EPS")
	}
}

// computeResponse runs the algorithm of the radio access that the device is on.
func (t *terminal) computeResponse(m radio.Challenge) ([]byte, error) {
	switch {
	case device.RoleIn(t.area.cell.RAT) == device.MME:
		res, _, err := t.card.EUTRAN(m.RAND, m.AUTN, t.area.cell.PLMN.Octets())
		return res[:], err
	case m.GSM:
		sres, _ := t.card.GERAN(m.RAND)
		return sres[:], nil
	}
	res, _, _, err := t.card.UTRAN(m.RAND, m.AUTN)
	return res[:], err
}

func (t *terminal) rejectChallenge(c *actor.Context, why string) {
	t.transmit(c, radio.ChallengeFailed{})
	t.deregister()
	t.contactFailed(c, why, longRetryWait)
}

// SkipSQN advances the USIM by n sequence numbers, as if it had been used with another
// copy of its HSS. Its next challenge then needs a resynchronisation.
func (d *Device) SkipSQN(n uint32) { d.address.Deliver(skipSQNCommand{n}) }

type skipSQNCommand struct{ n uint32 }

func onSkipSQNCommand(_ *actor.Context, t *terminal, m skipSQNCommand) {
	t.card = aka.USIM{K: t.card.K, OPc: t.card.OPc, SQN: min(t.card.SQN+aka.SQN(m.n)*aka.Indexes, aka.MaxSQN)}
}
