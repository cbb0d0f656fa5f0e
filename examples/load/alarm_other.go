//go:build !linux

package main

func newAlarm(stop <-chan struct{}) alarm { return runtimeAlarm(stop) }
