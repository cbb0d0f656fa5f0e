package sms_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/trigger/sms"
)

func octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func message(payload []byte) sms.Message {
	sender, _ := sms.International("15551234567")
	return sms.Message{
		Sender: sender, Protocol: sms.DeviceTrigger, Stamp: time.Date(2026, 12, 21, 10, 30, 0, 0, time.UTC),
		Ports: &sms.Ports{Destination: 2948, Source: 9200}, Payload: payload,
	}
}

const hi = "44 0b915155214365f7 48 04 62211201030000 09 06 05 04 0b84 23f0 6869"

func TestDeliverOctets(t *testing.T) {
	m := message([]byte("hi"))
	if got := m.Split(); len(got) != 1 || !bytes.Equal(got[0], octets(hi)) {
		t.Errorf("encoded as %x", got)
	}
	if got, err := new(sms.Inbox).Add(octets(hi)); err != nil || !reflect.DeepEqual(*got, m) {
		t.Errorf("decoded as %+v, %v", got, err)
	}
}

func TestLongMessagesAreSplitAndJoined(t *testing.T) {
	for _, c := range []struct {
		ports       bool
		size, parts int
	}{{true, 0, 1}, {true, 133, 1}, {true, 134, 2}, {true, 256, 2}, {true, 257, 3}, {true, sms.MaxPayload, 255}, {false, 140, 1}, {false, 141, 2}, {false, 269, 3}} {
		m := message(make([]byte, c.size))
		for i := range m.Payload {
			m.Payload[i] = byte(i % 251)
		}
		if !c.ports {
			m.Ports = nil
		}
		parts := m.Split()
		if len(parts) != c.parts {
			t.Fatalf("%+v: %d parts", c, len(parts))
		}
		// Backwards, and each twice.
		var inbox sms.Inbox
		var got []*sms.Message
		for i, part := range slices.Backward(parts) {
			if more := part[0]&0x04 == 0; more != (i < len(parts)-1) {
				t.Errorf("%+v: part %d says more=%v", c, i+1, more)
			}
			for range 2 {
				if whole, err := inbox.Add(part); err != nil {
					t.Fatal(err)
				} else if whole != nil {
					got = append(got, whole)
				}
			}
		}
		if len(got) != 1 || !bytes.Equal(got[0].Payload, m.Payload) {
			t.Errorf("%+v: %d messages, or a wrong one", c, len(got))
		}
	}
}

func TestInboxTellsARepeatFromTheSameWordsAgain(t *testing.T) {
	var inbox sms.Inbox
	m := message([]byte("wake"))
	m.More = true
	first, _ := inbox.Add(m.Split()[0])
	m.More = false
	repeat, _ := inbox.Add(m.Split()[0])
	m.Stamp = m.Stamp.Add(time.Second)
	second, _ := inbox.Add(m.Split()[0])
	if first == nil || repeat != nil || second == nil {
		t.Errorf("got %v, %v and %v", first, repeat, second)
	}
}

func TestOtherCentresMessages(t *testing.T) {
	// A 16-bit reference, 8-bit ports, class 1 data, and a stamp five hours west.
	var inbox sms.Inbox
	_, _ = inbox.Add(octets("40 04812143 48 f5 6221120103000a 0c 0a 0804beef0201 0402f0f1 61"))
	got, err := inbox.Add(octets("44 04812143 48 f5 6221120103100a 0c 0a 0804beef0202 0402f0f1 62"))
	if err != nil || string(got.Payload) != "ab" || got.Ports.Destination != 240 || got.Sender.Number() != "1234" || got.Stamp.Hour() != 15 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMalformedInput(t *testing.T) {
	for _, address := range []string{"", "00 91", "0b 91 5155", "02 11 21", "03 91 2143", "04 91 f143", "15 91 1111111111111111111111"} {
		if err := sms.Address(octets(address)).Check(); !errors.Is(err, sms.ErrMalformed) {
			t.Errorf("address %q: %v", address, err)
		}
	}
	whole := octets(hi)
	for n := range whole {
		if _, err := new(sms.Inbox).Add(whole[:n]); !errors.Is(err, sms.ErrMalformed) {
			t.Errorf("the first %d octets: %v", n, err)
		}
	}
}

func FuzzInbox(f *testing.F) {
	f.Add(octets(hi))
	f.Add(message(make([]byte, 200)).Split()[1])
	f.Fuzz(func(t *testing.T, tpdu []byte) {
		m, err := new(sms.Inbox).Add(tpdu)
		if err != nil || m == nil {
			return
		}
		var inbox sms.Inbox
		var again *sms.Message
		for _, part := range m.Split() {
			again, _ = inbox.Add(part)
		}
		if again == nil || !bytes.Equal(again.Payload, m.Payload) {
			t.Errorf("%+v came back as %+v", m, again)
		}
	})
}
