package sgd_test

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
)

// An SMS-SC gives an MME half a minute to deliver a message.
func Example() {
	fmt.Println(&sgd.TFR{UserName: "001010000000001", SCAddress: "15550100000", SMDeliveryTimer: diameter.Some(30 * time.Second)})
	// Output: TFR{UserName:"001010000000001" SCAddress:"15550100000" SMDeliveryTimer:30s}
}
