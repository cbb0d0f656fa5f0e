package t8

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// ProblemDetails is the body of a refusal (RFC 7807), and the error that a
// [Client] returns for one.
type ProblemDetails struct {
	Title  string `json:"title,omitempty"`
	Status int    `json:"status,omitempty"`
	Detail string `json:"detail,omitempty"`
	// Cause is for programs, such as "QUOTA_EXCEEDED".
	Cause         string         `json:"cause,omitempty"`
	InvalidParams []InvalidParam `json:"invalidParams,omitempty"`
}

// An InvalidParam says what is wrong with one attribute of a request.
type InvalidParam struct {
	// Param is a JSON Pointer, such as "/externalId", or the name of a header.
	Param  string `json:"param"`
	Reason string `json:"reason,omitempty"`
}

func (p *ProblemDetails) Error() string {
	var b strings.Builder
	fmt.Fprintf(&b, "t8: %d %s", p.Status, http.StatusText(p.Status))
	if p.Detail != "" {
		b.WriteString(": " + p.Detail)
	}
	for _, invalid := range p.InvalidParams {
		fmt.Fprintf(&b, "; %s %s", invalid.Param, invalid.Reason)
	}
	return b.String()
}

// StatusOf returns the HTTP status of the refusal that err is or wraps, or else 0.
func StatusOf(err error) int {
	if problem, ok := errors.AsType[*ProblemDetails](err); ok {
		return problem.Status
	}
	return 0
}
