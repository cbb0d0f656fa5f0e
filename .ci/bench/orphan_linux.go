package main

import (
	"os/exec"
	"syscall"
)

// dieWithBench keeps a server from outliving a bench that is killed.
func dieWithBench(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
