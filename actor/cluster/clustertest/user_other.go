//go:build !unix

package clustertest

import "os/exec"

func unprivileged(cmd *exec.Cmd) *exec.Cmd { return cmd }

func giveAway(...string) error { return nil }
