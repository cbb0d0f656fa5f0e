// Package watchdog is the state machine of RFC 3539 3.4.1 and appendix A. It
// has no clock and no connection: events go in, and actions come out.
//
// It departs from the RFC's table in two ways. In REOPEN each DWA is followed
// at once by the next DWR, so a link is back in three round trips and not in
// two periods of Tw. And other messages received in REOPEN are not thrown away,
// since the other end may have finished its own three exchanges.
package watchdog

// A State is the health of a link.
type State uint8

// The states of RFC 3539 appendix A.
const (
	Initial State = iota
	Okay
	Suspect
	Down
	Reopen
)

func (s State) String() string {
	return [...]string{"INITIAL", "OKAY", "SUSPECT", "DOWN", "REOPEN"}[s]
}

// Actions is a set of things for the caller to do.
type Actions uint8

// The actions of RFC 3539 appendix A. AttemptOpen is missing, because the peer state machine dials.
const (
	SendWatchdog Actions = 1 << iota
	SetWatchdog
	Failover
	Failback
	CloseConnection
)

// Has reports whether the set includes an action.
func (a Actions) Has(action Actions) bool { return a&action != 0 }

// A Machine watches one peer. The zero Machine is in state Initial.
type Machine struct {
	State State
	// Pending is set while a DWR is unanswered.
	Pending bool
	// numDWA counts the DWAs in REOPEN. It is -1 once one has been missed.
	numDWA int
}

// ConnectionUp handles the event "Connection up".
func (m *Machine) ConnectionUp() Actions {
	if m.State == Initial {
		m.State = Okay
		return Failback | SetWatchdog
	}
	m.State, m.numDWA = Reopen, 0
	return m.sendWatchdog()
}

// ConnectionDown handles the event "Connection down".
func (m *Machine) ConnectionDown() Actions {
	was := m.State
	*m = Machine{State: Down}
	if was == Okay {
		return CloseConnection | Failover
	}
	return CloseConnection
}

// ReceiveDWA handles the event "Receive DWA".
func (m *Machine) ReceiveDWA() Actions {
	m.Pending = false
	switch {
	case m.State == Okay:
		return SetWatchdog
	case m.State == Reopen && m.numDWA < 2:
		m.numDWA++
		return m.sendWatchdog()
	case m.State == Reopen, m.State == Suspect:
		m.State = Okay
		return Failback | SetWatchdog
	}
	return 0
}

// ReceiveNonDWA handles the event "Receive non-DWA".
func (m *Machine) ReceiveNonDWA() Actions {
	switch m.State {
	case Okay:
		return SetWatchdog
	case Suspect:
		m.State = Okay
		return Failback | SetWatchdog
	}
	return 0
}

// TimerExpires handles the event "Timer expires".
func (m *Machine) TimerExpires() Actions {
	switch {
	case m.State == Initial || m.State == Down:
		return 0
	case !m.Pending:
		return m.sendWatchdog()
	case m.State == Okay:
		m.State = Suspect
		return Failover | SetWatchdog
	case m.State == Reopen && m.numDWA >= 0:
		m.numDWA = -1
		return SetWatchdog
	}
	return m.ConnectionDown()
}

func (m *Machine) sendWatchdog() Actions {
	m.Pending = true
	return SendWatchdog | SetWatchdog
}
