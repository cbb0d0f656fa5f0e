//go:build unix

package clustertest

import (
	"os"
	"os/exec"
	"syscall"
)

const nobody = 65534

// unprivileged makes a command run as nobody if the caller is root.
func unprivileged(cmd *exec.Cmd) *exec.Cmd {
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

// giveAway makes files belong to the user of an unprivileged command.
func giveAway(paths ...string) (err error) {
	for i := 0; i < len(paths) && err == nil && os.Geteuid() == 0; i++ {
		err = os.Chown(paths[i], nobody, nobody)
	}
	return err
}
