package diameter

import (
	"errors"
	"fmt"
)

// GrammarError says how a message breaks its grammar or the framing.
// [errors.Is] matches it against its Result.
type GrammarError struct {
	Result Result
	// Path names the AVP at fault from the outermost group down, such as
	// "Terminal-Information/IMEI". It is empty for a fault in the header.
	Path   string
	Reason string
	// FailedAVP is what the answer's Failed-AVP holds: the AVP at fault, or an
	// example of a missing one, inside the groups that lead to it (RFC 6733 7.5).
	FailedAVP []AVP

	// local marks a fault in a message that we encode, or in an answer that we receive. If a
	// handler returns such an error, the sender of the request that it serves is not at fault.
	// That sender gets 5012, without the details.
	local bool
}

// markLocal sets the local flag of err, if it is a *GrammarError.
func markLocal(err error) error {
	if fault, ok := errors.AsType[*GrammarError](err); ok {
		fault.local = true
	}
	return err
}

func (e *GrammarError) Error() string { return e.Result.Error() + ": " + e.detail() }

// Unwrap returns the Result.
func (e *GrammarError) Unwrap() error { return e.Result }

func (e *GrammarError) detail() string {
	if e.Path == "" {
		return e.Reason
	}
	return e.Path + ": " + e.Reason
}

// inside adds an enclosing group to the fault's Path and Failed-AVP.
func (e *GrammarError) inside(name string, group AVP) {
	if e.FailedAVP == nil {
		return
	}
	group.Data = e.FailedAVP[0].Append(nil)
	e.Path, e.FailedAVP[0] = name+"/"+e.Path, group
}

func faultf(r Result, format string, args ...any) *GrammarError {
	return &GrammarError{Result: r, Reason: fmt.Sprintf(format, args...)}
}

func faultIn(r Result, name string, a AVP, reason string) *GrammarError {
	return &GrammarError{Result: r, Path: name, Reason: reason, FailedAVP: []AVP{a}}
}

func tooDeep() *GrammarError {
	return faultf(ErrUnableToComply, "groups nest more than %d deep", MaxDepth)
}

func tooMany() *GrammarError { return faultf(ErrUnableToComply, "more than %d AVPs", MaxAVPs) }

// AnswerError is an answer that reports a failure. [errors.Is] matches it
// against the answer's Result.
type AnswerError struct {
	Answer Answer
}

func (e *AnswerError) Error() string {
	cmd, env := e.Answer.Command(), e.Answer.Answer()
	s := cmd.Answer
	if env.OriginHost != "" {
		s += fmt.Sprintf(" from %q", env.OriginHost)
	}
	s += ": " + cmd.App.Describe(env.Result)
	if env.ErrorMessage != "" {
		s += fmt.Sprintf(": %q", env.ErrorMessage)
	}
	return s
}

// Unwrap returns the answer's Result.
func (e *AnswerError) Unwrap() error { return e.Answer.Answer().Result }

// Err returns nil if a reports success, and an [*AnswerError] otherwise.
func Err(a Answer) error {
	if a.Answer().Result.OK() {
		return nil
	}
	return &AnswerError{a}
}

// AnswerOf returns the failed answer of type A that err carries, for results that come with data.
func AnswerOf[A Answer](err error) (a A, ok bool) {
	if failed, found := errors.AsType[*AnswerError](err); found {
		a, ok = failed.Answer.(A)
	}
	return a, ok
}

// ResultOf returns the result that stands for err: [Success] for nil, the Result that err is
// or wraps, and otherwise [ErrUnableToComply]. A fault in encoding a message, or in decoding
// an answer, also gives ErrUnableToComply, since the requester did not cause it.
func ResultOf(err error) Result {
	if err == nil {
		return Success
	}
	if fault, ok := errors.AsType[*GrammarError](err); ok && fault.local {
		return ErrUnableToComply
	}
	if r, ok := errors.AsType[Result](err); ok && r.Code != 0 {
		return r
	}
	return ErrUnableToComply
}
