package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/nf/nftest"
)

// traffic counts Diameter messages by their type.
type traffic map[messageType]int

type messageType struct {
	app, name string // such as "T6a" and "TDA"
	result    uint32 // zero for a request
}

func (t traffic) count(m nftest.Message) { t[messageType{m.Interface(), m.Name, m.Result.Code}]++ }

// summarise writes a line for each type of request, with the counts of its answers by result code.
func (t traffic) summarise(r *report) {
	types := slices.SortedFunc(maps.Keys(t), func(a, b messageType) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	heading := "Diameter"
	for _, request := range types {
		if request.result != 0 {
			continue
		}
		var answers []string
		for _, a := range types {
			// A request and its answer differ only in the last letter of their names.
			if a.result != 0 && a.app == request.app && a.name[:2] == request.name[:2] {
				answers = append(answers, fmt.Sprintf("%s %s %d", count(t[a]), a.name, a.result))
			}
		}
		r.line(heading, "%-4s %9s %s   %s", request.app, count(t[request]), request.name, strings.Join(answers, ", "))
		heading = ""
	}
}
