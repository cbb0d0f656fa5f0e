package ue

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// terminal is the state of a device's actor. It plays the UE of TS 24.301, as far as
// the messages of package radio need.
type terminal struct {
	config *Config
	imei   tgpp.IMEI
	card   aka.USIM
	// status has the fields of Status that accumulate. onStatusQuery fills in the rest.
	status Status

	// area is where the device is or, while noCoverage is set, where it last had coverage.
	area       *Area
	noCoverage bool
	ackLoss    *ackLoss

	registered bool
	// acceptedIn is the area where the network last accepted the device, and granted these timers.
	acceptedIn *Area
	granted    radio.PowerSaving
	// troubleSince is when the device began to fail to attach or connect, or zero.
	troubleSince time.Time

	dataState
	smsState
}

const (
	off        actor.Behaviour = "off"
	contacting actor.Behaviour = "contacting" // awaits the answer to an attach, an update or a service request
	refused    actor.Behaviour = "refused"    // was rejected or got no answer, and waits to try again
	connected  actor.Behaviour = "connected"  // has a radio connection
	idle       actor.Behaviour = "idle"       // listens for paging
	asleep     actor.Behaviour = "asleep"     // is in power saving mode, and hears nothing
)

const (
	answerTimer   actor.Timer = "T3410"
	retryTimer    actor.Timer = "T3411"
	periodicTimer actor.Timer = "T3412"
	activeTimer   actor.Timer = "T3324"
	silenceTimer  actor.Timer = "silence" // a connected device has heard nothing for silenceTime
	rateTimer     actor.Timer = "rate"    // rate control allows the next uplink packet
)

const (
	// answerTime is how long the device waits for the network to answer.
	answerTime = 25 * time.Second
	// After silenceTime, a connected device assumes that it has missed the release.
	silenceTime = time.Minute
)

// defineBehaviours is the device's state machine. The messages of package radio come from
// the network, and those named "command" from the methods of [Device].
func defineBehaviours(kind actor.Kind[terminal]) {
	kind.When(off,
		actor.On(onCreateCommand))
	kind.When(contacting,
		actor.On(onChallenge), actor.On(onAccept), actor.On(onReject),
		actor.OnTimer(answerTimer, onAnswerTimer),
		actor.Postpone[terminal, sleepCommand](),
		actor.Postpone[terminal, modifyCommand](),
		actor.Postpone[terminal, disconnectCommand]())
	kind.When(refused,
		actor.On(onWakeCommand),
		actor.OnTimer(retryTimer, retryContact))
	kind.When(connected,
		actor.On(onReject), actor.On(onRelease),
		actor.On(onConnected), actor.On(onConnectRefused), actor.On(onModified), actor.On(onDisconnected),
		actor.On(onDownlinkData), actor.On(onShortMessage),
		actor.On(onWakeCommand), actor.On(onSleepCommand),
		actor.On(onModifyCommand), actor.On(onDisconnectCommand), actor.On(onFailLinkCommand),
		actor.OnTimer(retryTimer, retryConnections),
		actor.OnTimer(silenceTimer, goIdle))
	kind.When(idle,
		actor.On(onPage), actor.On(onReject), actor.On(onDisconnected),
		actor.On(onWakeCommand), actor.On(onSleepCommand),
		actor.OnTimer(retryTimer, retryContact),
		actor.OnTimer(activeTimer, onActiveTimer),
		actor.OnTimer(periodicTimer, onPeriodicTimer))
	kind.When(asleep,
		actor.On(onWakeCommand),
		actor.OnTimer(retryTimer, retryContact),
		actor.OnTimer(periodicTimer, onPeriodicTimer))

	// These apply in any behaviour that has no handler of its own for the message.
	kind.Always(
		actor.On(onTransmission),
		actor.On(onAttachCommand), actor.On(onDetachCommand), actor.On(onMoveCommand), actor.On(onRegainCoverageCommand),
		actor.On(onSwapIMEICommand), actor.On(onSkipSQNCommand), actor.On(onLoseAckCommand),
		actor.On(onFillMemoryCommand), actor.On(onFreeMemoryCommand),
		actor.On(wakeFor[modifyCommand]), actor.On(wakeFor[disconnectCommand]),
		actor.On(func(*actor.Context, *terminal, failLinkCommand) {}), // there is no radio link to fail
		actor.OnQuery(onUplinkCommand), actor.OnQuery(onStatusQuery),
		actor.OnTimer(rateTimer, onRateTimer))
}

// enter changes behaviour, and stops the timers that belong to the old one.
func enter(c *actor.Context, next actor.Behaviour) {
	for _, timer := range []actor.Timer{answerTimer, periodicTimer, activeTimer, silenceTimer} {
		c.Cancel(timer)
	}
	c.Become(next)
}

// createCommand is the first message that a device's actor gets.
type createCommand struct {
	config *Config
	area   *Area
}

func onCreateCommand(_ *actor.Context, t *terminal, m createCommand) {
	t.config, t.area, t.imei = m.config, m.area, m.config.IMEI
	t.card = aka.USIM{K: m.config.K, OPc: m.config.OPc, SQN: m.config.SQN}
}
