package main

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// The hints are attributes and elements that go-diameter's parser ignores. A
// second pass reads them into these types, which run parallel to its own.
type (
	appHints struct {
		Spec    string `xml:"spec,attr"`
		Results []struct {
			valueHints
			Code uint32 `xml:"code,attr"`
		} `xml:"result"`
		Features []struct {
			valueHints
			List uint32 `xml:"list,attr"`
			Bit  uint8  `xml:"bit,attr"`
		} `xml:"feature"`
		Commands []commandHints `xml:"command"`
		AVPs     []avpHints     `xml:"avp"`
	}
	commandHints struct {
		Proxiable *bool       `xml:"proxiable,attr"`
		Request   []ruleHints `xml:"request>rule"`
		Answer    []ruleHints `xml:"answer>rule"`
	}
	avpHints struct {
		Spec     string `xml:"spec,attr"`
		GoName   string `xml:"go-name,attr"`
		GoType   string `xml:"go-type,attr"`
		Unit     string `xml:"unit,attr"`
		MSetIn   appIDs `xml:"m-set-in,attr"`
		MClearIn appIDs `xml:"m-clear-in,attr"`
		Data     struct {
			Closed bool         `xml:"closed,attr"`
			Rules  []ruleHints  `xml:"rule"`
			Items  []valueHints `xml:"item"`
			Bits   []struct {
				valueHints
				Number uint8 `xml:"number,attr"`
			} `xml:"bit"`
		} `xml:"data"`
	}
	ruleHints struct {
		Fixed bool   `xml:"fixed,attr"`
		NotIn appIDs `xml:"not-in,attr"`
	}
	valueHints struct {
		Name   string `xml:"name,attr"`
		GoName string `xml:"go-name,attr"`
	}
)

// appIDs is a list of application ids, separated by spaces.
type appIDs []uint32

func (ids *appIDs) UnmarshalText(text []byte) error {
	for field := range strings.FieldsSeq(string(text)) {
		id, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return fmt.Errorf("%q is not an application id", field)
		}
		*ids = append(*ids, uint32(id))
	}
	return nil
}

// application is an <application> element.
type application struct {
	*dict.App
	hints appHints
	file  string
}

// avp is an <avp> element.
type avp struct {
	*dict.AVP
	hints avpHints
	file  string
	from  *library
}

// library is a set of dictionaries.
type library struct {
	parser *dict.Parser
	apps   []*application
	avps   map[*dict.AVP]*avp
	// pkg is the package that already has the Go types of these AVPs. If it is empty, the types
	// are generated in the package that uses them.
	pkg string
	// parent has the AVPs that are not defined here.
	parent *library
}

func loadLibrary(parent *library, pkg string, read func(string) ([]byte, error), files ...string) (*library, error) {
	l := &library{parser: new(dict.Parser), avps: map[*dict.AVP]*avp{}, pkg: pkg, parent: parent}
	for _, file := range files {
		data, err := read(file)
		if err != nil {
			return nil, err
		}
		if err := l.load(file, data); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	return l, nil
}

func (l *library) load(file string, data []byte) error {
	var hints struct {
		Apps []appHints `xml:"application"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&hints); errors.Is(err, io.EOF) {
		return errors.New("holds no XML")
	} else if _, hasLine := errors.AsType[*xml.SyntaxError](err); hasLine {
		return err
	} else if err != nil {
		line, _ := decoder.InputPos()
		return fmt.Errorf("line %d: %w", line, err)
	}
	if err := l.parser.Load(bytes.NewReader(data)); err != nil {
		return fmt.Errorf("not a dictionary that go-diameter can load: %w", err)
	}
	for i, app := range l.parser.Apps()[len(l.apps):] {
		l.apps = append(l.apps, &application{app, hints.Apps[i], file})
		for j, a := range app.AVP {
			l.avps[a] = &avp{a, hints.Apps[i].AVPs[j], file, l}
		}
	}
	return nil
}

// find returns the AVP that has this name in the application, or nil.
func (l *library) find(app uint32, name string) *avp {
	for ; l != nil; l = l.parent {
		if a, err := l.parser.FindAVP(app, name); err == nil {
			return l.avps[a]
		}
	}
	return nil
}

// choose returns the application with this name or id. If want is empty, there must be only
// one, not counting application 0, which holds shared AVPs.
func (l *library) choose(want string) (*application, error) {
	var all []string
	var found []*application
	for _, app := range l.apps {
		id := strconv.Itoa(int(app.ID))
		all = append(all, fmt.Sprintf("%q (%s)", app.Name, id))
		if want == "" && (app.ID != 0 || len(l.apps) == 1) || want != "" && (want == id || strings.EqualFold(want, app.Name)) {
			found = append(found, app)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("the dictionaries have no <application>")
	case len(found) != 1:
		return nil, fmt.Errorf("choose one application with -app: %s", strings.Join(all, ", "))
	}
	return found[0], nil
}
