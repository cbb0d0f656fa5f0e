package ue

import (
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Config describes a simulated device.
type Config struct {
	// SIM has its keys, its IMEI, its power saving, and the APN that it opens.
	provision.SIM
	// Reading, if set, gives the nth packet, from 1, that the device sends by
	// itself: one at the end of each period. It must not block.
	Reading func(n int) []byte
}

// An Option changes a Config.
type Option func(*Config)

// PSM has a device sleep for period, once it has been idle for active.
func PSM(period, active time.Duration) Option {
	return func(c *Config) { c.PSMPeriod, c.PSMActive = period, active }
}

// NonIP has a device keep a Non-IP connection to an APN.
func NonIP(apn tgpp.APN) Option { return func(c *Config) { c.NIDDAPN = apn } }

// Readings has a device send a packet whenever its period ends.
func Readings(reading func(n int) []byte) Option { return func(c *Config) { c.Reading = reading } }

// SIM gives a device this SIM, in place of all that earlier options said of it.
func SIM(sim provision.SIM) Option { return func(c *Config) { c.SIM = sim } }
