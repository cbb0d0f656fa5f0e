package nftest

import (
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Message is a Diameter message that one node sent to another.
type Message struct {
	At time.Time
	// From and To are the nodes' short names, such as "mme".
	From, To string
	// Name is the command's abbreviation, such as "TDA". If troupe does not know the
	// application, it is the command's code followed by R or A.
	Name string
	// Device is the one that the message or its request names, if any.
	Device tgpp.IMSI
	// Result is zero in a request.
	Result diameter.Result

	isRequest bool
	hopByHop  uint32
	command   *diameter.Command // nil if the application is unknown
	frame     []byte
	encoded   []byte // the frame before a habit took an AVP out of it, or nil if none did
}

// String returns the message in the form of a pattern for [Lab.Expect], such as "mme>scef TDA 5653".
func (m Message) String() string { return m.From + ">" + m.To + " " + m.label() }

func (m Message) label() string {
	if m.Result.Code == 0 {
		return m.Name
	}
	return fmt.Sprint(m.Name, " ", m.Result.Code)
}

// Interface returns the name of the message's application, such as "T6a". It is empty if troupe does not know the application.
func (m Message) Interface() string {
	if m.command == nil {
		return ""
	}
	return m.command.App.Name
}

// Decode returns the typed message, such as a *t6a.TDA.
func (m Message) Decode() (diameter.Message, error) {
	var decoded diameter.Message
	switch {
	case m.command == nil:
		return nil, fmt.Errorf("nftest: %s is of an unknown application", m)
	case m.isRequest:
		decoded = m.command.NewRequest()
	default:
		decoded = m.command.NewAnswer()
	}
	if m.encoded != nil {
		_, err := diameter.DecodeTolerant(slices.Clone(m.frame), decoded)
		return decoded, err
	}
	return decoded, diameter.Decode(m.frame, decoded)
}

// resultOf reads an answer's result without decoding the rest.
func resultOf(avps []byte) diameter.Result {
	const vendorID, experimentalResultCode = 266, 298
	number := func(avps []byte, code uint32) uint32 {
		avp, _ := diameter.Find(avps, code, 0)
		n, _ := avp.Uint32()
		return n
	}
	if code := number(avps, diameter.CodeResultCode); code != 0 {
		return diameter.Result{Code: code}
	}
	group, _ := diameter.Find(avps, diameter.CodeExperimentalResult, 0)
	return diameter.Result{Vendor: number(group.Data, vendorID), Code: number(group.Data, experimentalResultCode)}
}
