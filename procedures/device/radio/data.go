package radio

import "github.com/troupe-nf/troupe/transport/tgpp"

// A Bearer is an EPS bearer identity. It names one connection of a device.
type Bearer uint8

// The bearer identities that a connection may have (TS 24.007 11.2.3.1.5).
const (
	FirstBearer Bearer = 5
	LastBearer  Bearer = 15
)

// A Connection is a Non-IP PDN connection.
type Connection struct {
	Bearer Bearer
	APN    tgpp.APN
}

// Connect asks for a Non-IP connection, and is answered by [Connected] or [ConnectRefused].
// Here and below, PCO is an encoded [PCO] that passes between the device and the SCEF unread.
type Connect struct {
	APN tgpp.APN
	PCO []byte
}

// Modify gives the SCEF options for a connection. Any that it returns come in a [Modified].
type Modify struct {
	Bearer Bearer
	PCO    []byte
}

// Disconnect closes a connection, and is answered by [Disconnected].
type Disconnect struct {
	Bearer Bearer
	PCO    []byte
}

// UplinkData is a Non-IP packet from the device.
type UplinkData struct {
	Bearer  Bearer
	Payload []byte
}

// Ack acknowledges [DownlinkData].
type Ack struct{ Bearer Bearer }

// Connected answers a [Connect], or confirms a connection that the device opened at another node.
type Connected struct {
	Connection
	// UplinkLimit is the limit of Serving PLMN rate control: see [ServingRate].
	UplinkLimit uint32
	PCO         []byte
}

// Modified changes a connection.
type Modified struct {
	Bearer      Bearer
	UplinkLimit uint32
	PCO         []byte
}

// ConnectRefused answers a [Connect].
type ConnectRefused struct {
	APN   tgpp.APN
	Cause Cause
}

// Disconnected says that the network has closed a connection.
type Disconnected struct {
	Bearer Bearer
	PCO    []byte
}

// DownlinkData is a Non-IP packet for the device, which answers with an [Ack].
type DownlinkData struct {
	Bearer  Bearer
	Payload []byte
}

// The causes of a [ConnectRefused], beside [NetworkFailure].
const (
	UnknownAPN         Cause = "the APN is not subscribed for Non-IP data through an SCEF"
	NoConfiguration    Cause = "no application has configured NIDD for the device"
	TooManyConnections Cause = "every bearer is in use"
)

func (Connect) uplink()          {}
func (Modify) uplink()           {}
func (Disconnect) uplink()       {}
func (UplinkData) uplink()       {}
func (Ack) uplink()              {}
func (Connected) downlink()      {}
func (ConnectRefused) downlink() {}
func (Modified) downlink()       {}
func (Disconnected) downlink()   {}
func (DownlinkData) downlink()   {}
