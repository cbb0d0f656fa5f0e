//go:build !unix

package proc

// Freeze skips the test, since it needs SIGSTOP.
func (p *Process) Freeze() { p.t.Skip("a process cannot be frozen here") }
