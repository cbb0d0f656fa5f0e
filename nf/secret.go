package nf

import (
	"fmt"
	"io"
)

// A Secret is a token or a password. It appears as [secret] when it is printed, logged or
// encoded. A configuration file gives either its value or {file: PATH}.
type Secret string

const hidden = "[secret]"

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText keeps the value out of JSON and logs.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }
