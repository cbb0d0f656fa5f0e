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

// The actions of RFC 3539 appendix A. Opening connections is the peer state machine's.
const (
	SendWatchdog Actions = 1 << iota
	SetWatchdog
	Failover
	Failback
	CloseConnection
)

// A Machine watches one peer. The zero Machine is in state Initial.
type Machine struct {
	State State
	// Pending is set while a DWR is unanswered.
	Pending bool
	numDWA  int
}

// Up is the event of a connection opening.
func (m *Machine) Up() Actions {
	if m.State == Initial {
		m.State = Okay
		return Failback | SetWatchdog
	}
	m.State, m.numDWA = Reopen, 0
	return m.send()
}

// Lost is the event of the connection closing.
func (m *Machine) Lost() Actions {
	was := m.State
	*m = Machine{State: Down}
	if was == Okay {
		return CloseConnection | Failover
	}
	return CloseConnection
}

// Received is the event of a DWA, or of any other message.
func (m *Machine) Received(dwa bool) Actions {
	if dwa {
		m.Pending = false
	}
	switch {
	case m.State == Okay:
		return SetWatchdog
	case m.State == Reopen && dwa && m.numDWA < 2:
		m.numDWA++
		return m.send()
	case m.State == Reopen && dwa, m.State == Suspect:
		m.State = Okay
		return Failback | SetWatchdog
	}
	return 0
}

// Expired is the event of the timer running out.
func (m *Machine) Expired() Actions {
	switch {
	case m.State == Initial || m.State == Down:
		return 0
	case !m.Pending:
		return m.send()
	case m.State == Okay:
		m.State = Suspect
		return Failover | SetWatchdog
	case m.State == Reopen && m.numDWA >= 0:
		m.numDWA = -1
		return SetWatchdog
	}
	return m.Lost()
}

func (m *Machine) send() Actions {
	m.Pending = true
	return SendWatchdog | SetWatchdog
}
