package roaming

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Record charges for one packet or report that its destination accepted. It has no payload.
type Record struct {
	// ID identifies the record. After a crash a record may be written twice, with the same ID.
	ID   string    `json:"id" cbor:"1,keyasint"`
	Time time.Time `json:"time" cbor:"2,keyasint"`
	Kind Kind      `json:"kind" cbor:"3,keyasint"`

	IMSI        tgpp.IMSI         `json:"imsi,omitempty" cbor:"4,keyasint,omitzero"`
	ServingNode diameter.Identity `json:"serving_node,omitempty" cbor:"5,keyasint,omitzero"`
	SCEF        diameter.Identity `json:"scef,omitempty" cbor:"6,keyasint,omitzero"`

	// Octets is the size of a packet.
	Octets int `json:"octets,omitempty" cbor:"7,keyasint,omitzero"`

	// Reference, MonitoringType and ChargedParty are those of a report's event.
	Reference      uint32            `json:"reference,omitempty" cbor:"8,keyasint,omitzero"`
	MonitoringType t8.MonitoringType `json:"monitoring_type,omitempty" cbor:"9,keyasint,omitzero"`
	ChargedParty   string            `json:"charged_party,omitempty" cbor:"10,keyasint,omitzero"`
	// ReferenceExt takes the place of Reference if the report's reference needs more than 32 bits.
	ReferenceExt uint64 `json:"reference_ext,omitempty" cbor:"12,keyasint,omitzero"`

	// Unconfirmed means that the IWK-SCEF restarted between forwarding the
	// request and storing its answer.
	Unconfirmed bool `json:"unconfirmed,omitempty" cbor:"11,keyasint,omitzero"`
}

// A Kind says what a [Record] charges for.
type Kind string

// The values of Kind.
const (
	Uplink   Kind = "uplink"
	Downlink Kind = "downlink"
	Report   Kind = "report"
)

// A Sink takes charging records. It may block, is called from several
// goroutines, and is given the same records again until it returns nil.
type Sink func(context.Context, []Record) error

// JSONLines returns a Sink that writes each record to w as a line of JSON. If w
// has a Sync method, as a file does, the records are synced before they count as written.
func JSONLines(w io.Writer) Sink {
	var (
		writing sync.Mutex
		partial bool // the last write failed in the middle of a line
	)
	write := func(lines []byte) error {
		writing.Lock()
		defer writing.Unlock()
		if partial {
			lines = append([]byte{'\n'}, lines...)
		}
		n, err := w.Write(lines)
		if n > 0 {
			partial = lines[n-1] != '\n'
		}
		return err
	}
	return func(_ context.Context, records []Record) error {
		var lines bytes.Buffer
		encoder := json.NewEncoder(&lines)
		for _, r := range records {
			if err := encoder.Encode(r); err != nil {
				return err
			}
		}
		if err := write(lines.Bytes()); err != nil {
			return err
		}
		if file, ok := w.(interface{ Sync() error }); ok {
			return file.Sync()
		}
		return nil
	}
}
