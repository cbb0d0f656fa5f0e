package sms_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/procedures/trigger/sms"
)

// A long trigger goes in parts, which the device joins.
func Example() {
	sender, err := sms.International("15551234567")
	if err != nil {
		log.Fatal(err)
	}
	message := sms.Message{Sender: sender, Protocol: sms.DeviceTrigger, Stamp: time.Unix(1e9, 0), Payload: make([]byte, 300)}
	var inbox sms.Inbox
	for i, part := range message.Split() {
		if whole, _ := inbox.Add(part); whole != nil {
			fmt.Println("after", i+1, "parts:", len(whole.Payload), "octets from", whole.Sender.Number())
		}
	}
	// Output: after 3 parts: 300 octets from 15551234567
}
