package radio

// ShortMessage is an SMS-DELIVER for the device, which answers with a [ShortMessageAck].
type ShortMessage struct {
	// Reference is the RP-Message Reference of TS 24.011 8.2.3.
	Reference uint8
	TPDU      []byte
}

// ShortMessageAck answers a [ShortMessage].
type ShortMessageAck struct {
	Reference uint8
	Result    ShortMessageResult
}

// ShortMessageResult says what a device did with a short message.
type ShortMessageResult uint8

// The values of ShortMessageResult.
const (
	Taken ShortMessageResult = iota
	// MemoryFull means that the device has no room. It sends [MemoryAvailable] when it has.
	MemoryFull
	NotUnderstood
)

// MemoryAvailable says that a device which refused a short message has room again.
type MemoryAvailable struct{}

func (ShortMessage) downlink()  {}
func (ShortMessageAck) uplink() {}
func (MemoryAvailable) uplink() {}
