package tsp_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// An SCEF asks for a device to be triggered.
func Example() {
	fmt.Println(&tsp.DAR{DeviceAction: &tsp.DeviceAction{MSISDN: "15550100001", ReferenceNumber: 7, ActionType: tsp.ActionTypeDeviceTriggerRequest}})
	// Output: DAR{DeviceAction:{MSISDN:"15550100001" ReferenceNumber:7 ActionType:DEVICE_TRIGGER_REQUEST}}
}
