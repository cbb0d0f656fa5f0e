//go:build unix

package proc

import "syscall"

// Freeze stops the process with SIGSTOP, and leaves its connections open.
func (p *Process) Freeze() { p.Signal(syscall.SIGSTOP) }
