package main

import (
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A timerfdAlarm uses a Linux timerfd, which is accurate to microseconds.
type timerfdAlarm struct {
	file *os.File
	raw  syscall.RawConn
	spec unix.ItimerSpec
	set  func(fd uintptr)
	buf  [8]byte
}

func newAlarm(stop <-chan struct{}) alarm {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return runtimeAlarm(stop)
	}
	a := &timerfdAlarm{file: os.NewFile(uintptr(fd), "timerfd")}
	a.raw, _ = a.file.SyscallConn()                                                // it fails only for a nil file
	a.set = func(fd uintptr) { _ = unix.TimerfdSettime(int(fd), 0, &a.spec, nil) } // it fails only for a negative time
	go func() {
		<-stop
		_ = a.file.Close()
	}()
	return a
}

func (a *timerfdAlarm) sleep(d time.Duration) bool {
	a.spec.Value = unix.NsecToTimespec(int64(d))
	if a.raw.Control(a.set) != nil {
		return false
	}
	_, err := a.file.Read(a.buf[:])
	return err == nil
}
