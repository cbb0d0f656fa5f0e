package nf

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A Secret is a token or a password, which never prints. A configuration file
// gives either the value or {file: PATH}.
type Secret string

const hidden = "[secret]"

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText keeps the value out of JSON and logs.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// UnmarshalYAML reads the value, or the file that is named in its place.
func (s *Secret) UnmarshalYAML(node *yaml.Node) error {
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
	*s = Secret(value)
	return nil
}
