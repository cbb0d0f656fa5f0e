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

// maxFaults is how many faults of one file are reported.
const maxFaults = 10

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
	f := &file{name: name, secret: s.secret}
	if root := document.Content[0]; !isNull(root) {
		f.keys(root, "", s.fields)
	}
	return errors.Join(f.faults...)
}

// file walks a document itself, since the YAML library's errors name Go types,
// quote values, and often lack the line.
type file struct {
	name   string
	secret reflect.Type
	faults []error
}

func (f *file) fault(at *yaml.Node, path string, err error) {
	if path != "" {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if len(f.faults) < maxFaults {
		f.faults = append(f.faults, fmt.Errorf("%s: line %d: %w", f.name, at.Line, err))
	}
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func (f *file) value(node *yaml.Node, path string, v reflect.Value) {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	var err error
	switch {
	case isNull(node):
	case v.Type() == f.secret:
		err = setSecret(v, node)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.value(node, path, v.Elem())
	case isList(v):
		f.list(node, path, v)
	case v.Kind() == reflect.Map:
		f.table(node, path, v)
	case node.Kind == yaml.ScalarNode:
		err = setText(v, node.Value)
	case v.Kind() == reflect.Struct && !isText(v):
		f.keys(node, path, fieldsOf(v))
	default:
		err = errors.New("want a single value")
	}
	if err != nil {
		f.fault(node, path, err)
	}
}

// setSecret reads the value, or the file that is named in its place.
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

// list takes a lone value as a list of one.
func (f *file) list(node *yaml.Node, path string, v reflect.Value) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, len(items)))
	for _, item := range items {
		f.value(item, path, grow(v))
	}
}

func (f *file) table(node *yaml.Node, path string, v reflect.Value) {
	v.Set(reflect.MakeMap(v.Type()))
	f.pairs(node, path, func(key, value *yaml.Node) {
		k, element := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		f.value(key, path, k)
		f.value(value, join(path, key.Value), element)
		v.SetMapIndex(k, element)
	})
}

func (f *file) keys(node *yaml.Node, path string, fields []field) {
	var known []string
	for _, field := range fields {
		known = append(known, field.key)
	}
	f.pairs(node, path, func(key, value *yaml.Node) {
		if i := slices.Index(known, key.Value); i >= 0 {
			f.value(value, join(path, key.Value), fields[i].value)
			return
		}
		f.fault(key, path, fmt.Errorf("unknown key %.40q; the keys here are %s", key.Value, strings.Join(known, ", ")))
	})
}

func (f *file) pairs(node *yaml.Node, path string, each func(key, value *yaml.Node)) {
	if node.Kind != yaml.MappingNode {
		f.fault(node, path, errors.New("want keys and their values"))
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		if seen[pair[0].Value] {
			f.fault(pair[0], path, fmt.Errorf("the key %.40q is given twice", pair[0].Value))
			continue
		}
		seen[pair[0].Value] = true
		each(pair[0], pair[1])
	}
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }
