package openapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"sync"
)

// An Exchange is a T8 request with its response, or a notification, as the command .ci/openapi reads it.
type Exchange struct {
	Folder      string // holds the OpenAPI files
	Method, URL string
	Request     Message
	Status      int
	Response    *Message // nil for a notification
}

// A Message is a request or a response.
type Message struct {
	Header http.Header
	Body   []byte
}

// process is the command .ci/openapi. The first exchange starts it, and it ends
// when its input closes, which is when the tests end.
var process struct {
	sync.Mutex
	cmd       *exec.Cmd
	err       error // why it did not start
	exchanges *json.Encoder
	faults    *json.Decoder
}

// Validate returns what the OpenAPI files find wrong with e. checkout is the root of the repository.
func (e Exchange) Validate(checkout string) error {
	process.Lock()
	defer process.Unlock()
	if process.cmd == nil {
		process.err = start(checkout)
	}
	if process.err != nil {
		return process.err
	}
	var fault string
	if err := errors.Join(process.exchanges.Encode(e), process.faults.Decode(&fault)); err != nil {
		return fmt.Errorf("the validator has ended; try go run -C .ci ./openapi: %w", err)
	}
	if fault != "" {
		return errors.New(fault)
	}
	return nil
}

func start(checkout string) error {
	process.cmd = exec.Command("go", "run", "-C", filepath.Join(checkout, ".ci"), "./openapi")
	in, inErr := process.cmd.StdinPipe()
	out, outErr := process.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	process.exchanges, process.faults = json.NewEncoder(in), json.NewDecoder(out)
	return process.cmd.Start()
}
