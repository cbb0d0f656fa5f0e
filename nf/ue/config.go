package ue

import (
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Config describes a simulated device.
type Config struct {
	// SIM gives the device's keys, its IMEI, its power saving timers, and the APN that it connects to.
	provision.SIM

	// MoreAPNs are other APNs that it connects to, besides the SIM's.
	MoreAPNs []tgpp.APN
	// OnDemand makes it open a connection only to send, or when it is triggered.
	OnDemand bool
	// PCO is the protocol configuration options that it sends when it opens a connection.
	PCO radio.PCO
	// Readings, if set, makes the device send a packet at each periodic update. It returns
	// the nth such packet, counting from 1, and must not block.
	Readings func(n int) []byte

	// SMSMemory is how many short messages the device has room for, until FreeMemory
	// deletes them. If it is zero, the memory never fills.
	SMSMemory int
}

// An Option changes a Config. nftest's Lab.Device takes them.
type Option func(*Config)

// PSM makes a device ask for power saving mode. It falls asleep once it has been idle for
// active (T3324), and wakes for its periodic update when it has been idle for period (T3412).
func PSM(period, active time.Duration) Option {
	return func(c *Config) { c.PSMPeriod, c.PSMActive = period, active }
}

// EDRX makes a device ask for extended DRX. While idle, it listens for paging about once a cycle.
func EDRX(cycle time.Duration) Option { return func(c *Config) { c.EDRX = cycle } }

// SIM gives a device this SIM. Put it first, since it overwrites what PSM, EDRX and NonIP set in the SIM.
func SIM(sim provision.SIM) Option { return func(c *Config) { c.SIM = sim } }

// NonIP makes a device keep a Non-IP connection to each APN. The first becomes its SIM's APN.
func NonIP(apn tgpp.APN, more ...tgpp.APN) Option {
	return func(c *Config) { c.NIDDAPN, c.MoreAPNs = apn, more }
}

// OnDemand makes a device open a connection only to send, or when it is triggered.
func OnDemand() Option { return func(c *Config) { c.OnDemand = true } }

// Readings makes a device send a packet at each periodic update.
func Readings(reading func(n int) []byte) Option { return func(c *Config) { c.Readings = reading } }

// SMSMemory gives a device room for n short messages.
func SMSMemory(n int) Option { return func(c *Config) { c.SMSMemory = n } }
