package bridge_test

import (
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/bridge"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A typed request, as code written for go-diameter sees it.
func ExampleRequest() {
	parser, err := bridge.NewParser()
	if err != nil {
		log.Fatal(err)
	}
	req := &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}}
	req.SessionID, req.OriginHost, req.OriginRealm, req.DestinationRealm = "1", "mme.example.org", "example.org", "example.org"
	m, err := bridge.Request(parser, req, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	imei, err := m.FindAVP("IMEI", diameter.Vendor3GPP)
	fmt.Printf("%s %v\n", imei.Data.Serialize(), err)
	// Output: 35209900176148 <nil>
}
