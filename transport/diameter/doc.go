// Package diameter is the wire format of RFC 6733: headers, AVPs, result codes
// and the codec under the typed messages that diamgen generates. It does no I/O.
//
// # Messages
//
// A request is a plain struct that embeds [RequestEnvelope], and an answer one
// that embeds [AnswerEnvelope]. [AppendRequest] and [AppendAnswer] encode them
// and [Decode] decodes them; all three check the command's grammar and report
// a fault as a [*GrammarError]. An agent that only forwards messages needs no
// types: it reads them with [ParseHeader] and [Scan].
//
// # Optional values
//
// An absent AVP is an unset [Opt] for numbers, enumerations and durations, a nil
// pointer for a group, nil for octets, and the zero value for strings, times
// and addresses. Whatever a field cannot hold is kept in the Extra of its
// message or group and is sent again on encoding: unknown AVPs, AVPs that the
// grammar does not list there, empty strings, and addresses other than IP.
//
// # Memory
//
// The strings and octets of a decoded message point into one private copy of
// its frame, and any of them keeps the whole copy alive. State that outlives
// the message should clone what it keeps, with [strings.Clone], [bytes.Clone]
// or [Clone].
package diameter
