package diameter_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func Example() {
	req := &s6a.ULR{
		UserName:      "001010000000001",
		VisitedPLMNID: tgpp.MustPLMN("001-01"),
		RATType:       tgpp.RATTypeEUTRANNBIoT,
		ULRFlags:      s6a.ULRFlagsS6aS6dIndicator | s6a.ULRFlagsInitialAttachIndicator,
	}
	req.SupportedFeatures = diameter.Features(s6a.FeatureNonIPPDNTypeAPNs)

	// A node would do the rest.
	req.SessionID, req.OriginHost, req.OriginRealm = "mme.example.org;1;1", "mme.example.org", "example.org"
	req.DestinationRealm = req.VisitedPLMNID.Realm()
	frame, err := diameter.AppendRequest(nil, req, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	var got s6a.ULR
	if err := diameter.Decode(frame, &got); err != nil {
		log.Fatal(err)
	}
	fmt.Println(got.DestinationRealm, got.RATType, got.ULRFlags)
	// Output: epc.mnc001.mcc001.3gppnetwork.org EUTRAN-NB-IoT S6a/S6d-Indicator|Initial-Attach-Indicator
}

func ExampleOpt() {
	control := t6a.ServingPLMNRateControl{DownlinkRateLimit: diameter.Some[uint32](0)}
	uplink := control.UplinkRateLimit.Or(10)     // absent: 10
	downlink := control.DownlinkRateLimit.Or(10) // present: 0
	fmt.Println(uplink, downlink)
	// Output: 10 0
}

func ExampleAnswerOf() {
	asleep := &t6a.TDA{RequestedRetransmissionTime: time.Date(2040, 1, 1, 6, 0, 0, 0, time.UTC)}
	asleep.Fail(t6a.ErrUserTemporarilyUnreachable)
	err := diameter.Err(asleep) // as t6a.CallTDR would return it

	if errors.Is(err, t6a.ErrUserTemporarilyUnreachable) {
		tda, _ := diameter.AnswerOf[*t6a.TDA](err)
		fmt.Println("try again at", tda.RequestedRetransmissionTime)
	}
	// Output: try again at 2040-01-01 06:00:00 +0000 UTC
}
