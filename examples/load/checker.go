package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A checker checks the answers on one connection.
//
// Decoding every answer would cost as much as the server's own work. So the checker decodes
// one, and remembers its layout. A later answer with the same bytes, apart from values that
// always differ such as the vector, must have the same grammar and result.
type checker struct {
	workload *workload
	session  string // what comes before the serial in a Session-Id
	vectors  *verifier
	layouts  []layout // the latest first
}

const maxLayouts = 16

// A layout is an answer that has passed the checks, kept to compare others with.
type layout struct {
	frame  []byte
	fixed  [][2]int // the byte ranges in which another answer must be equal
	serial int      // the offset of the serial in the Session-Id, or 0
	result diameter.Result
}

var (
	errEndToEnd = errors.New("the End-to-End id is not the request's")
	errSession  = errors.New("the Session-Id is not the request's")
)

// check returns the result of the answer to a request, or what is wrong with it.
func (c *checker) check(frame []byte, req *request) (diameter.Result, error) {
	if binary.BigEndian.Uint32(frame[16:]) != req.endToEnd {
		return diameter.Result{}, errEndToEnd
	}
	known, err := c.layoutOf(frame)
	switch {
	case err != nil:
	case known.serial != 0 && serial(frame[known.serial:]) != req.serial:
		err = errSession
	case known.result.OK() && c.vectors != nil && c.vectors.due():
		var aia s6a.AIA
		if err = diameter.DecodeOwned(frame, &aia); err == nil {
			err = c.vectors.check(&aia, req.device)
		}
	}
	if err != nil {
		return diameter.Result{}, err
	}
	return known.result, nil
}

// layoutOf returns the known layout that frame matches. If there is none, it decodes and
// checks frame, and adds its layout.
func (c *checker) layoutOf(frame []byte) (*layout, error) {
	for i := range c.layouts {
		if known := &c.layouts[i]; known.matches(frame) {
			return known, nil
		}
	}
	ans := c.workload.command.NewAnswer()
	if err := diameter.DecodeOwned(frame, ans); err != nil {
		return nil, fmt.Errorf("it breaks its grammar: %w", err)
	}
	session, result := ans.Common().SessionID, ans.Answer().Result
	// An agent's refusal need not have a Session-Id.
	if session != "" && (len(session) != len(c.session)+len(serial{}) || session[:len(c.session)] != c.session) {
		return nil, errSession
	}
	if result.OK() && c.workload.checkContent != nil {
		if err := c.workload.checkContent(ans); err != nil {
			return nil, err
		}
	}
	c.layouts = slices.Insert(c.layouts[:min(len(c.layouts), maxLayouts-1)], 0, newLayout(frame, result))
	return &c.layouts[0], nil
}

func newLayout(frame []byte, result diameter.Result) layout {
	l, from := layout{frame: bytes.Clone(frame), fixed: [][2]int{{0, 12}}, result: result}, diameter.HeaderLen
	walk(frame, from, len(frame), func(avp diameter.AVP, at int) {
		end := at + len(avp.Data)
		switch {
		case avp.Code == diameter.CodeSessionID && avp.Vendor == 0 && len(avp.Data) > len(serial{}):
			at = end - len(serial{})
			l.serial = at
		case avp.Vendor != diameter.Vendor3GPP || !varies(avp.Code):
			return
		}
		l.fixed, from = append(l.fixed, [2]int{from, at}), end
	})
	l.fixed = append(l.fixed, [2]int{from, len(frame)})
	return l
}

// varies reports whether the value of a 3GPP AVP differs from one answer to the next.
func varies(code uint32) bool {
	switch code {
	case avpRAND, avpXRES, avpAUTN, avpKASME, avpMSISDN, avpExternalIdentifier, avpChargingID:
		return true
	}
	return false
}

func (l *layout) matches(frame []byte) bool {
	if len(frame) != len(l.frame) {
		return false
	}
	for _, span := range l.fixed {
		if !bytes.Equal(frame[span[0]:span[1]], l.frame[span[0]:span[1]]) {
			return false
		}
	}
	return true
}
