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

// A judge checks the answers on one connection.
//
// Decoding each would cost as much as the server's own work. So it decodes one,
// and remembers its shape: an answer that has the same bytes, but for the values
// that are bound to differ, has the same grammar and result.
type judge struct {
	workload *workload
	session  string // what comes before the serial in a Session-Id
	vectors  *verifier
	shapes   []shape // the latest first
}

const maxShapes = 16

// A shape is an answer that has passed the checks.
type shape struct {
	frame  []byte
	fixed  [][2]int // the spans that another must share
	serial int      // the offset of the Session-Id's, or 0
	result diameter.Result
}

var (
	errEndToEnd = errors.New("the End-to-End id is not the request's")
	errSession  = errors.New("the Session-Id is not the request's")
)

// check returns the result of the answer to a request, or what is wrong with it.
func (j *judge) check(frame []byte, req *request) (diameter.Result, error) {
	if binary.BigEndian.Uint32(frame[16:]) != req.endToEnd {
		return diameter.Result{}, errEndToEnd
	}
	s, err := j.shapeOf(frame)
	switch {
	case err != nil:
	case s.serial != 0 && serial(frame[s.serial:]) != req.serial:
		err = errSession
	case s.result.OK() && j.vectors != nil && j.vectors.due():
		var aia s6a.AIA
		if err = diameter.DecodeOwned(frame, &aia); err == nil {
			err = j.vectors.check(&aia, req.device)
		}
	}
	if err != nil {
		return diameter.Result{}, err
	}
	return s.result, nil
}

func (j *judge) shapeOf(frame []byte) (*shape, error) {
	for i := range j.shapes {
		if s := &j.shapes[i]; s.fits(frame) {
			return s, nil
		}
	}
	ans := j.workload.command.NewAnswer()
	if err := diameter.DecodeOwned(frame, ans); err != nil {
		return nil, fmt.Errorf("it breaks its grammar: %w", err)
	}
	session, result := ans.Common().SessionID, ans.Answer().Result
	// An agent's refusal need not have a Session-Id.
	if session != "" && (len(session) != len(j.session)+len(serial{}) || session[:len(j.session)] != j.session) {
		return nil, errSession
	}
	if result.OK() && j.workload.lacks != nil {
		if err := j.workload.lacks(ans); err != nil {
			return nil, err
		}
	}
	j.shapes = slices.Insert(j.shapes[:min(len(j.shapes), maxShapes-1)], 0, newShape(frame, result))
	return &j.shapes[0], nil
}

func newShape(frame []byte, result diameter.Result) shape {
	s, from := shape{frame: bytes.Clone(frame), fixed: [][2]int{{0, 12}}, result: result}, diameter.HeaderLen
	walk(frame, from, len(frame), func(avp diameter.AVP, at int) {
		end := at + len(avp.Data)
		switch {
		case avp.Code == diameter.CodeSessionID && avp.Vendor == 0 && len(avp.Data) > len(serial{}):
			at = end - len(serial{})
			s.serial = at
		case avp.Vendor != diameter.Vendor3GPP || !varies(avp.Code):
			return
		}
		s.fixed, from = append(s.fixed, [2]int{from, at}), end
	})
	s.fixed = append(s.fixed, [2]int{from, len(frame)})
	return s
}

func varies(code uint32) bool {
	switch code {
	case avpRAND, avpXRES, avpAUTN, avpKASME, avpMSISDN, avpExternalIdentifier, avpChargingID:
		return true
	}
	return false
}

func (s *shape) fits(frame []byte) bool {
	if len(frame) != len(s.frame) {
		return false
	}
	for _, span := range s.fixed {
		if !bytes.Equal(frame[span[0]:span[1]], s.frame[span[0]:span[1]]) {
			return false
		}
	}
	return true
}
