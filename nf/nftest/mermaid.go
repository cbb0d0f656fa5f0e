package nftest

import (
	"fmt"
	"strings"
	"time"
	"unicode"
)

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

// mermaidText escapes all but letters, digits and hyphens, so that Mermaid cannot take a name for syntax.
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
