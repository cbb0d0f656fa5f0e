package settings

import (
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxErrors is how many errors of one file are reported.
const maxErrors = 10

// Read sets the keys that a YAML document gives. Each line of an error starts with name.
func (s *Set) Read(name string, r io.Reader) error {
	decoder := yaml.NewDecoder(r)
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%s: %s", name, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: a configuration is one YAML document, and more follows it", name)
	}
	p := &parser{name: name, secret: s.secret}
	if root := document.Content[0]; !isNull(root) {
		p.keys(root, "", s.fields)
	}
	return errors.Join(p.errs...)
}

// A parser copies a YAML document into fields. The YAML library could do that, but its errors
// name Go types, quote values that may be secret, and often lack the line number.
type parser struct {
	name   string
	secret reflect.Type
	errs   []error
}

func (p *parser) report(at *yaml.Node, path string, err error) {
	if path != "" {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if len(p.errs) < maxErrors {
		p.errs = append(p.errs, fmt.Errorf("%s: line %d: %w", p.name, at.Line, err))
	}
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// value sets v from a node. The path is the dotted key, for errors. A null leaves the default.
func (p *parser) value(node *yaml.Node, path string, v reflect.Value) {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	var err error
	switch {
	case isNull(node):
	case v.Type() == p.secret:
		err = setSecret(v, node)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		p.value(node, path, v.Elem())
	case isList(v):
		p.list(node, path, v)
	case v.Kind() == reflect.Map:
		p.mapping(node, path, v)
	case node.Kind == yaml.ScalarNode:
		err = setText(v, node.Value)
	case v.Kind() == reflect.Struct && !isText(v):
		p.keys(node, path, fieldsOf(v))
	default:
		err = errors.New("want a single value")
	}
	if err != nil {
		p.report(node, path, err)
	}
}

// setSecret sets a secret from its value, or from the file that {file: PATH} names.
func setSecret(v reflect.Value, node *yaml.Node) error {
	value := node.Value
	switch {
	case node.Kind == yaml.MappingNode && len(node.Content) == 2 && node.Content[0].Value == "file":
		content, err := os.ReadFile(node.Content[1].Value)
		if err != nil {
			return err
		}
		value = strings.TrimSpace(string(content))
	case node.Kind != yaml.ScalarNode:
		return errors.New("give the secret itself, or {file: PATH}")
	}
	if value == "" || strings.ContainsAny(value, "\r\n") {
		return errors.New("a secret is one line, and not empty")
	}
	v.SetString(value)
	return nil
}

// list fills a slice. A single value is taken as a list of one.
func (p *parser) list(node *yaml.Node, path string, v reflect.Value) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, len(items)))
	for _, item := range items {
		p.value(item, path, appendZero(v))
	}
}

// mapping fills a Go map, whose keys the user chooses.
func (p *parser) mapping(node *yaml.Node, path string, v reflect.Value) {
	v.Set(reflect.MakeMap(v.Type()))
	p.eachPair(node, path, func(key, value *yaml.Node) {
		k, element := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		p.value(key, path, k)
		p.value(value, join(path, key.Value), element)
		v.SetMapIndex(k, element)
	})
}

// keys fills the fields of a struct, and reports any other key.
func (p *parser) keys(node *yaml.Node, path string, fields []field) {
	var known []string
	for _, field := range fields {
		known = append(known, field.key)
	}
	p.eachPair(node, path, func(key, value *yaml.Node) {
		if i := slices.Index(known, key.Value); i >= 0 {
			p.value(value, join(path, key.Value), fields[i].value)
			return
		}
		p.report(key, path, fmt.Errorf("unknown key %.40q; the keys here are %s", key.Value, strings.Join(known, ", ")))
	})
}

func (p *parser) eachPair(node *yaml.Node, path string, each func(key, value *yaml.Node)) {
	if node.Kind != yaml.MappingNode {
		p.report(node, path, errors.New("want keys and their values"))
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		if seen[pair[0].Value] {
			p.report(pair[0], path, fmt.Errorf("the key %.40q is given twice", pair[0].Value))
			continue
		}
		seen[pair[0].Value] = true
		each(pair[0], pair[1])
	}
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }
