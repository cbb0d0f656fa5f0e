package ue

import (
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Config describes a simulated device.
type Config struct {
	// SIM has its keys, its IMEI, its power saving, and the APN that it opens.
	provision.SIM

	// MoreAPNs are opened beside the SIM's.
	MoreAPNs []tgpp.APN
	// OnDemand has it open a connection only to send, or when it is triggered.
	OnDemand bool
	// PCO is what it asks of the SCEF when it opens a connection.
	PCO radio.PCO
	// Readings, if set, gives the nth packet, from 1, that the device sends by
	// itself: one at the end of each period. It must not block.
	Readings func(n int) []byte

	// SMSMemory is how many short messages the device keeps until FreeMemory. By
	// default it reads each as it comes, and is never full.
	SMSMemory int
}

// An Option is a trait of a device, for nftest's Lab.Device.
type Option func(*Config)

// PSM has a device sleep for period, once it has been idle for active.
func PSM(period, active time.Duration) Option {
	return func(c *Config) { c.PSMPeriod, c.PSMActive = period, active }
}

// EDRX has an idle device listen for paging once in about this long.
func EDRX(cycle time.Duration) Option { return func(c *Config) { c.EDRX = cycle } }

// SIM gives a device this SIM, in place of all that earlier options said of it.
func SIM(sim provision.SIM) Option { return func(c *Config) { c.SIM = sim } }

// NonIP has a device keep a Non-IP connection to each APN. The first is its SIM's.
func NonIP(apn tgpp.APN, more ...tgpp.APN) Option {
	return func(c *Config) { c.NIDDAPN, c.MoreAPNs = apn, more }
}

// OnDemand has a device open a connection only to send, or when it is triggered.
func OnDemand() Option { return func(c *Config) { c.OnDemand = true } }

// Readings has a device send a packet whenever its period ends.
func Readings(reading func(n int) []byte) Option { return func(c *Config) { c.Readings = reading } }

// SMSMemory gives a device room for n short messages.
func SMSMemory(n int) Option { return func(c *Config) { c.SMSMemory = n } }
