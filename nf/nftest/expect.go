package nftest

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Messages returns the messages sent so far that match a pattern. See [Lab.Expect] for patterns.
func (l *Lab) Messages(pattern string) []Message {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.messages), func(m Message) bool { return !m.matches(pattern) })
}

// Expect fails the test unless messages that match the patterns were sent in this order,
// and returns them. Other messages may come between. Each call looks only at the
// messages after the last one that an earlier call matched.
//
// A pattern is some of the words of [Message.String], such as "mme>scef TDA 5653",
// "scef>mme TDR" or just "TDA".
func (l *Lab) Expect(patterns ...string) []Message {
	l.t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	since := l.messages[l.expectFrom:]
	var matched []Message
	var at []int
	for i, m := range since {
		if len(at) < len(patterns) && m.matches(patterns[len(at)]) {
			matched, at = append(matched, m), append(at, i)
		}
	}
	if len(at) < len(patterns) {
		l.t.Fatalf("no %q, number %d of the %d expected. This happened, with * for a match:\n%s",
			patterns[len(at)], len(at)+1, len(patterns), l.transcript(since, at))
	}
	if len(at) > 0 {
		l.expectFrom += at[len(at)-1] + 1
	}
	return matched
}

func (m Message) matches(pattern string) bool {
	words := strings.Fields(m.String())
	for word := range strings.FieldsSeq(pattern) {
		if !slices.Contains(words, word) {
			return false
		}
	}
	return true
}

// transcript lists messages, and marks those at the indexes in matched. Of a long run it
// keeps only the matches, the messages around the last match, and the end.
func (l *Lab) transcript(messages []Message, matched []int) string {
	const margin = 30
	last := 0
	if len(matched) > 0 {
		last = matched[len(matched)-1]
	}
	var b strings.Builder
	skipped := 0
	for i, m := range messages {
		mark := " "
		if slices.Contains(matched, i) {
			mark = "*"
		} else if far := i < last-margin || i > last+margin; far && i < len(messages)-margin {
			skipped++
			continue
		}
		if skipped > 0 {
			fmt.Fprintf(&b, "  ... %d more\n", skipped)
			skipped = 0
		}
		fmt.Fprintf(&b, "%s %14s  %s\n", mark, m.At.Sub(l.began).Round(time.Millisecond), m)
	}
	if b.Len() == 0 {
		return "  nothing"
	}
	return b.String()
}
