package nidd

import (
	"context"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/t8"
)

// Applications is how an SCEF reaches its applications. The functions may block.
type Applications struct {
	// Uplink takes a device's data, one packet at a time for each connection.
	// The MME is answered when it returns, and is told of an error.
	Uplink func(context.Context, Uplink) error
	// Report takes the final status of downlink data, in order for each
	// configuration. It is called again until it returns nil.
	Report func(context.Context, Report) error
	// Default, if not empty, names the application that is given a device
	// which opens a connection before any has configured it (5.7.3).
	Default string
}

// A Configuration lets one application exchange data with one device, on
// whichever APN the device opens (TS 23.682 5.13.2).
type Configuration struct {
	// ID is chosen by the SCEF.
	ID          string          `cbor:"1,keyasint,omitzero"`
	Application string          `cbor:"2,keyasint,omitzero"`
	Device      device.Identity `cbor:"3,keyasint,omitzero"`
}

// Uplink is a packet from a device.
type Uplink struct {
	Configuration Configuration
	Data          []byte
}

// Downlink is a packet for a device.
type Downlink struct {
	Data []byte
	// MaximumLatency is how long it may wait for the device. The default is a week.
	MaximumLatency time.Duration
}

// A Report says what became of a [Downlink].
type Report struct {
	Configuration Configuration `cbor:"1,keyasint"`
	// Delivery is the id that Send returned.
	Delivery string            `cbor:"2,keyasint"`
	Status   t8.DeliveryStatus `cbor:"3,keyasint"`
}

// The reasons for which an SCEF refuses an application.
var (
	ErrNoConfiguration = errors.New("nidd: no such configuration")
	ErrTooLarge        = errors.New("nidd: the packet is too large")
	ErrBufferFull      = errors.New("nidd: too much is waiting for the device or the application")
)
