package nidd

import (
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Opened is published to a device's UE context at an SCEF when a T6a connection
// has been established. If the MME establishes an open connection again, Opened is
// published again, with no [Closed] in between.
type Opened struct {
	// APN is canonical, here and in the other events.
	APN         tgpp.APN
	ServingNode device.Node
}

// Closed is published to the UE context when a connection has ended, whichever end released it.
type Closed struct{ APN tgpp.APN }

// Received is published to the UE context for each uplink packet that rate control
// has let through, whether or not an application takes it.
type Received struct {
	APN tgpp.APN
	// Data is valid only during this turn, and must not be changed.
	Data []byte
}
