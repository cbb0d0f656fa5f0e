package nftest

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

var errCallback = errors.New("the application failed, as the test planned")

// SlowCallbacks makes each call of the application take up to d longer, until
// Mend. One that the SCEF has given up still arrives. It does not work with [WithTCP].
func (a *App) SlowCallbacks(d time.Duration) {
	a.mends.add(a.core.Machine("scef").simulated().Slow(actor.Effect, d), a.core.begin(trouble{kind: SlowCallbacks, node: "scef", lingers: d}))
}

// FailCallbacks has the application and each [Inbox] act on what they are given
// and then fail, until Mend.
func (a *App) FailCallbacks() { a.breakCallbacks(FailedCallbacks) }

// RefuseCallbacks has them take nothing until Mend, as if they were not there.
func (a *App) RefuseCallbacks() { a.breakCallbacks(AbsentCallbacks) }

func (a *App) breakCallbacks(how Fault) {
	a.broken.Store(&how)
	a.mends.add(func() { a.broken.Store(nil) }, a.core.begin(trouble{kind: how, node: "scef"}))
}

// Mend ends the faults of the application.
func (a *App) Mend() { a.mends.run() }

// callback is how the application takes anything from the SCEF.
func (a *App) callback(take func()) error {
	how := a.broken.Load()
	if how == nil || *how == FailedCallbacks {
		a.mu.Lock()
		defer a.mu.Unlock()
		take()
	}
	if how != nil {
		return errCallback
	}
	return nil
}
