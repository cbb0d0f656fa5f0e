package ue

import (
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
)

// Config describes a simulated device.
type Config struct {
	// SIM has its keys, its IMEI, its power saving, and the APN that it opens.
	provision.SIM
	DataConfig
	SMSConfig
}

// An Option changes a Config.
type Option func(*Config)

// PSM has a device sleep for period, once it has been idle for active.
func PSM(period, active time.Duration) Option {
	return func(c *Config) { c.PSMPeriod, c.PSMActive = period, active }
}

// EDRX has an idle device listen for paging once in about this long.
func EDRX(cycle time.Duration) Option { return func(c *Config) { c.EDRX = cycle } }

// SIM gives a device this SIM, in place of all that earlier options said of it.
func SIM(sim provision.SIM) Option { return func(c *Config) { c.SIM = sim } }
