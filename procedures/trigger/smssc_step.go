package trigger

import "github.com/troupe-nf/troupe/actor"

// A UE context chooses what to do next by reading its triggers, so they must have
// their turns first. Messages within a family are handled in the order sent, and
// the context waits for its triggers by sending messages to itself:
//
//  1. The triggers take the outcomes that the context has sent them.
//  2. The context gets outcomesTaken, and publishes transferEnded.
//  3. A recall or a replacement that was held for the transfer is applied.
//  4. The context gets its nextStep.
//
// All of these turns are stored together.
type (
	outcomesTaken struct{ next nextStep }
	transferEnded struct{}
	nextStep      uint8
)

const (
	stepSendSRR nextStep = iota
	stepBeginTransfer
	stepSendRDR
	stepScheduleNextAttempt
)

// continueWith has the UE context take a step once its triggers have had their turns.
func continueWith(c *actor.Context, next nextStep) { c.Send(c.Self(), outcomesTaken{next}) }

func onOutcomesTaken(c *actor.Context, u *ueContext, m outcomesTaken) {
	u.Sending = 0
	c.Publish(transferEnded{})
	c.Send(c.Self(), m.next)
}

func (sc *smssc) onNextStep(c *actor.Context, u *ueContext, next nextStep) {
	switch next {
	case stepSendSRR:
		sc.sendSRR(c, u)
	case stepBeginTransfer:
		sc.beginTransfer(c, u)
	case stepSendRDR:
		sc.sendRDR(c, u)
	case stepScheduleNextAttempt:
		sc.scheduleNextAttempt(c, u)
	}
}
