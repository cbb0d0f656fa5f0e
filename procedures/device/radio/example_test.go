package radio_test

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// An SCEF tells a device its uplink limit, and the device keeps to it.
func Example() {
	sent := radio.PCO{radio.Rate{Packets: 2, Per: time.Hour}.Container()}.Bytes()

	limit, _ := radio.ParsePCO(sent).Rate()
	var window radio.Window
	noon := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, after := range []time.Duration{0, 20 * time.Minute, 40 * time.Minute, 61 * time.Minute} {
		fmt.Println(after, window.Admit(limit, noon.Add(after)))
	}
	// Output:
	// 0s true
	// 20m0s true
	// 40m0s false
	// 1h1m0s true
}
