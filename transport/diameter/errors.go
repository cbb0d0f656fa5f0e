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

	// ours marks a fault in what we encode, or in an answer to us. A handler that
	// passes it on must not blame, or show it to, the sender of its own request.
	ours bool
}

// blameUs marks err as a fault that is not a requester's.
func blameUs(err error) error {
	if fault, ok := errors.AsType[*GrammarError](err); ok {
		fault.ours = true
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

// inside puts the fault into the group in which it was found.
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

// ResultOf returns the result that stands for err: [Success] for nil, the
// Result that err is or wraps, and otherwise [ErrUnableToComply]. That is also
// the result for a fault in encoding or in decoding an answer, of which the
// requester is innocent.
func ResultOf(err error) Result {
	if err == nil {
		return Success
	}
	if fault, ok := errors.AsType[*GrammarError](err); ok && fault.ours {
		return ErrUnableToComply
	}
	if r, ok := errors.AsType[Result](err); ok && r.Code != 0 {
		return r
	}
	return ErrUnableToComply
}
