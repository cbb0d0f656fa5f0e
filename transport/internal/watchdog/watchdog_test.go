package watchdog

import "testing"

// TestTable has a case for each row of RFC 3539 appendix A.
func TestTable(t *testing.T) {
	dwa, nonDWA := (*Machine).ReceiveDWA, (*Machine).ReceiveNonDWA
	up, down, expires := (*Machine).ConnectionUp, (*Machine).ConnectionDown, (*Machine).TimerExpires
	const send = SendWatchdog | SetWatchdog
	for _, row := range []struct {
		name    string
		before  Machine
		event   func(*Machine) Actions
		actions Actions
		after   Machine
	}{
		{"INITIAL, DWA", Machine{Initial, true, 0}, dwa, 0, Machine{Initial, false, 0}},
		{"INITIAL, non-DWA", Machine{Initial, false, 0}, nonDWA, 0, Machine{Initial, false, 0}},
		{"INITIAL, timer", Machine{Initial, false, 0}, expires, 0, Machine{Initial, false, 0}},
		{"INITIAL, connection up", Machine{Initial, false, 0}, up, Failback | SetWatchdog, Machine{Okay, false, 0}},

		{"OKAY, DWA", Machine{Okay, true, 0}, dwa, SetWatchdog, Machine{Okay, false, 0}},
		{"OKAY, non-DWA", Machine{Okay, true, 0}, nonDWA, SetWatchdog, Machine{Okay, true, 0}},
		{"OKAY, timer and not pending", Machine{Okay, false, 0}, expires, send, Machine{Okay, true, 0}},
		{"OKAY, timer and pending", Machine{Okay, true, 0}, expires, Failover | SetWatchdog, Machine{Suspect, true, 0}},
		{"OKAY, connection down", Machine{Okay, true, 0}, down, CloseConnection | Failover, Machine{Down, false, 0}},

		{"SUSPECT, DWA", Machine{Suspect, true, 0}, dwa, Failback | SetWatchdog, Machine{Okay, false, 0}},
		{"SUSPECT, non-DWA", Machine{Suspect, true, 0}, nonDWA, Failback | SetWatchdog, Machine{Okay, true, 0}},
		{"SUSPECT, timer", Machine{Suspect, true, 0}, expires, CloseConnection, Machine{Down, false, 0}},
		{"SUSPECT, connection down", Machine{Suspect, true, 0}, down, CloseConnection, Machine{Down, false, 0}},

		{"DOWN, DWA", Machine{Down, true, 0}, dwa, 0, Machine{Down, false, 0}},
		{"DOWN, non-DWA", Machine{Down, false, 0}, nonDWA, 0, Machine{Down, false, 0}},
		{"DOWN, timer", Machine{Down, false, 0}, expires, 0, Machine{Down, false, 0}},
		{"DOWN, connection up", Machine{Down, false, 2}, up, send, Machine{Reopen, true, 0}},

		{"REOPEN, third DWA", Machine{Reopen, true, 2}, dwa, Failback | SetWatchdog, Machine{Okay, false, 2}},
		// The RFC leaves the next DWR to the timer.
		{"REOPEN, earlier DWA", Machine{Reopen, true, 1}, dwa, send, Machine{Reopen, true, 2}},
		{"REOPEN, late DWA", Machine{Reopen, true, -1}, dwa, send, Machine{Reopen, true, 0}},
		{"REOPEN, non-DWA", Machine{Reopen, true, 1}, nonDWA, 0, Machine{Reopen, true, 1}},
		{"REOPEN, timer and not pending", Machine{Reopen, false, 1}, expires, send, Machine{Reopen, true, 1}},
		{"REOPEN, timer and pending", Machine{Reopen, true, 1}, expires, SetWatchdog, Machine{Reopen, true, -1}},
		{"REOPEN, timer and pending again", Machine{Reopen, true, -1}, expires, CloseConnection, Machine{Down, false, 0}},
		{"REOPEN, connection down", Machine{Reopen, true, 1}, down, CloseConnection, Machine{Down, false, 0}},
	} {
		m := row.before
		if actions := row.event(&m); actions != row.actions || m != row.after {
			t.Errorf("%s: got %05b and %+v, want %05b and %+v", row.name, actions, m, row.actions, row.after)
		}
	}
}
