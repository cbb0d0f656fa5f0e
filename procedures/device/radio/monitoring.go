package radio

// Failure says that the radio network has lost a connection in an abnormal way.
type Failure struct {
	// Cause is a radio network cause of S1AP (TS 36.413 9.2.1.3) or, on UTRAN and
	// GERAN, a cause of RANAP or BSSGP.
	Cause uint8
}

func (Failure) uplink() {}

// Coverage is a [Network] that knows its cells. Only with one can a serving node
// count the devices in an area.
type Coverage interface {
	// Cells may be called from any goroutine. It has each cell once.
	Cells() []Cell
}
