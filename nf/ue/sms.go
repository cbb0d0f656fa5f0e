package ue

import "github.com/troupe-nf/troupe/actor"

// SMSConfig is the part of [Config] that is about short messages.
type SMSConfig struct{}

// SMSStatus is the part of [Status] that is about short messages.
type SMSStatus struct {
	// Triggers is the payloads of the latest device triggers, oldest first.
	Triggers [][]byte
}

type smsState struct{}

func (f *Fleet) defineSMS() {}

func (t *terminal) smsStatus() SMSStatus { return t.status.SMSStatus }

func (t *terminal) smsConnected(*actor.Context) {}
