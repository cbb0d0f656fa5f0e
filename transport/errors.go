package transport

import "errors"

// The ways in which a request gets no answer. It may also end with
// actor.ErrBusy when every link that could carry it is full, with
// actor.ErrStopped, or with ErrBadMessage.
var (
	// ErrNoRoute means that no peer that is up may have the request. It was not sent.
	ErrNoRoute = errors.New("transport: no route")
	// ErrOverload means that the destination has asked for less traffic. The request was not sent.
	ErrOverload = errors.New("transport: withheld from an overloaded destination")
	// ErrTimeout means that no answer came in time. The request may have been served.
	ErrTimeout = errors.New("transport: no answer in time")
	// ErrLinkLost means that the link failed and there was no other. The request may have been served.
	ErrLinkLost = errors.New("transport: link lost")
	// ErrBadMessage means that the request, or its answer, breaks its grammar or is too long.
	ErrBadMessage = errors.New("transport: bad message")
)
