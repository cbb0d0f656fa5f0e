// Fleet uses the code that diamgen makes of a vendor's dictionary.
package main

//go:generate go run github.com/troupe-nf/troupe/transport/diamgen fleet.xml

import (
	"fmt"
	"reflect"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Serial has a wire form of its own.
type Serial string

func (s Serial) AppendBinary(b []byte) ([]byte, error) { return append(append(b, '#'), s...), nil }

func (s *Serial) UnmarshalBinary(b []byte) error {
	*s = Serial(b[1:])
	return nil
}

func main() {
	req := &MRR{
		UserIdentifier: tgpp.UserIdentifier{MSISDN: "123"},
		Interval:       diameter.Some(time.Hour),
		Register: []Register{{
			Reading: 1.5, Drift: diameter.Some[int64](-2), Alarms: diameter.Some(AlarmsLeak | AlarmsLowBattery),
			Serial: []Serial{"a"}, Register: new(Register),
		}},
	}
	req.SessionID, req.OriginHost, req.OriginRealm = "s", "h", "r"
	frame, err := diameter.AppendRequest(nil, req, 1, 2)
	fmt.Printf("%x %v\n", frame, err)

	var got MRR
	fmt.Println(diameter.Decode(frame, &got), reflect.DeepEqual(&got, req), got.Register[0].Alarms)

	ans := &MRA{Valve: diameter.Some(ValveStuckOpen), TerminationCause: diameter.Some(TerminationCauseLogout), MeterKey: []byte("k")}
	ans.Fail(ErrMeterSealed)
	fmt.Println(diameter.Err(ans), ans.Valve, ValveShut, ans.TerminationCause, ans.MeterKey, FeatureRemoteValve.Mask())

	req.Register[0].Register.Register = req.Register[0].Register
	_, err = diameter.AppendRequest(nil, req, 1, 2)
	fmt.Println(err)
}
