// Package bridge converts typed messages to and from the diam.Message of
// go-diameter, for code that already uses it and for printing a message AVP by
// AVP. Conversion goes through the wire format, so grammars are checked.
//
// It is a package of its own because importing go-diameter parses that
// library's default dictionary. Note that a diam.Message prints key material.
package bridge

import (
	"bytes"
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
)

// NewParser returns a go-diameter parser that holds all of troupe's
// dictionaries and nothing else. More may be loaded into it.
func NewParser() (*dict.Parser, error) {
	p, err := dict.NewParser()
	if err != nil {
		return nil, err
	}
	for _, name := range dictionary.Names() {
		data, err := dictionary.FS.ReadFile(name)
		if err == nil {
			err = p.Load(bytes.NewReader(data))
		}
		if err != nil {
			return nil, fmt.Errorf("dictionary %s: %w", name, err)
		}
	}
	return p, nil
}

// Request returns req as a message that uses the dictionaries of p, with the given identifiers.
func Request(p *dict.Parser, req diameter.Request, hopByHop, endToEnd uint32) (*diam.Message, error) {
	frame, err := diameter.AppendRequest(nil, req, hopByHop, endToEnd)
	if err != nil {
		return nil, err
	}
	return diam.ReadMessage(bytes.NewReader(frame), p)
}

// Answer returns ans as a message that answers req and uses its dictionaries.
func Answer(req *diam.Message, ans diameter.Answer) (*diam.Message, error) {
	h := req.Header
	frame, err := diameter.AppendAnswer(nil, ans, diameter.Header{
		Flags: diameter.Flags(h.CommandFlags), Code: h.CommandCode, App: diameter.AppID(h.ApplicationID),
		HopByHop: h.HopByHopID, EndToEnd: h.EndToEndID,
	})
	if err != nil {
		return nil, err
	}
	return diam.ReadMessage(bytes.NewReader(frame), req.Dictionary())
}

// Decode fills m, a new request or answer, from src, as [diameter.Decode] does from a frame.
func Decode(src *diam.Message, m diameter.Message) error {
	// The header's length is stale if the caller has edited the AVPs.
	header := *src.Header
	header.MessageLength = uint32(src.Len())
	frame, err := (&diam.Message{Header: &header, AVP: src.AVP}).Serialize()
	if err != nil {
		return err
	}
	return diameter.DecodeOwned(frame, m)
}
