package nftest

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Message is a Diameter message that one node sent to another.
type Message struct {
	At time.Time
	// From and To are the nodes' short names, such as "mme".
	From, To string
	// Name is such as "TDA". For an application that is not troupe's, it is the
	// command's code and R or A.
	Name string
	// Device is the one that the message or its request names, if any.
	Device tgpp.IMSI
	// Result is zero in a request.
	Result diameter.Result

	command *diameter.Command
	frame   []byte
}

// String returns the message as Expect takes it, such as "mme>scef TDA 5653".
func (m Message) String() string { return m.From + ">" + m.To + " " + m.label() }

func (m Message) label() string {
	if m.Result.Code == 0 {
		return m.Name
	}
	return fmt.Sprint(m.Name, " ", m.Result.Code)
}

// Interface returns the name of the message's application, such as "T6a", if it is one of troupe's.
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
	case m.Name == m.command.Request:
		decoded = m.command.NewRequest()
	default:
		decoded = m.command.NewAnswer()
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

// Mermaid returns messages as a sequence diagram in Mermaid's language, with a
// note for each silence of a minute or more.
func Mermaid(messages []Message) string {
	var nodes, lines strings.Builder
	ids := map[string]string{}
	id := func(name string) string {
		if ids[name] == "" {
			ids[name] = fmt.Sprint("n", len(ids)+1)
			fmt.Fprintf(&nodes, "    participant %s as %s\n", ids[name], mermaidText(name))
		}
		return ids[name]
	}
	for i, m := range messages {
		from, to, arrow := id(m.From), id(m.To), "->>"
		if silence := m.At.Sub(messages[max(i-1, 0)].At); silence >= time.Minute {
			fmt.Fprintf(&lines, "    Note over %s,%s: %s later\n", from, to, silence.Round(time.Second))
		}
		if m.Result.Code != 0 {
			arrow = "-->>"
		}
		fmt.Fprintf(&lines, "    %s%s%s: %s\n", from, arrow, to, m.label())
	}
	return "sequenceDiagram\n" + nodes.String() + lines.String()
}

// mermaidText writes all but letters, digits and hyphens as entities, so that a name stays text.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
