package nftest

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

var errCallback = errors.New("the application failed, as the test planned")

// SlowCallbacks makes each call from the SCEF to the application take up to d longer, until Mend.
// A call still arrives if the SCEF has stopped waiting for it. It does not work with [WithTCP].
func (a *App) SlowCallbacks(d time.Duration) {
	undo := a.core.Machine("scef").simulatedHost().Slow(actor.Effect, d)
	a.repairs.add(undo, a.core.recordFault(faultRecord{kind: SlowCallbacks, node: "scef", aftermath: d}))
}

// FailCallbacks makes the application and each [Inbox] take what they are given
// and then report a failure, until Mend.
func (a *App) FailCallbacks() { a.breakCallbacks(FailedCallbacks) }

// RefuseCallbacks makes the application and each [Inbox] take nothing until Mend, as if they were down.
func (a *App) RefuseCallbacks() { a.breakCallbacks(AbsentCallbacks) }

func (a *App) breakCallbacks(kind Fault) {
	a.callbackFault.Store(&kind)
	undo := func() { a.callbackFault.Store(nil) }
	a.repairs.add(undo, a.core.recordFault(faultRecord{kind: kind, node: "scef"}))
}

// Mend ends the application's faults.
func (a *App) Mend() { a.repairs.run() }

// callback runs take, with a.mu held, for a call from the SCEF. It applies any fault of the callbacks.
func (a *App) callback(take func()) error {
	fault := a.callbackFault.Load()
	if fault != nil && *fault == AbsentCallbacks {
		return errCallback
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	take()
	if fault != nil {
		return errCallback
	}
	return nil
}
