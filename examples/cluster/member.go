package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
)

// A member is a running HSS. Its exported fields come from the "ready" line of its log.
type member struct {
	Host, HTTP string
	Listen     []string

	process *os.Process
	ended   chan struct{}
}

// start runs a member on free ports, passes its log on, and returns once it is ready.
func start(ctx context.Context, cmd *exec.Cmd) (*member, error) {
	config, err := os.CreateTemp("", "troupe-member")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(config.Name()) }() // a file that is left behind does no harm
	_, err = config.WriteString(`{listen: ["tcp://127.0.0.1:0"], http: "127.0.0.1:0", log: {format: json}}`)
	cmd.Args = append(cmd.Args, "-config", config.Name())
	log, pipeErr := cmd.StderrPipe()
	if err := errors.Join(err, config.Close(), pipeErr); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	m, ready := &member{process: cmd.Process, ended: make(chan struct{})}, make(chan struct{})
	go func() {
		for lines := bufio.NewScanner(log); lines.Scan(); {
			fmt.Fprintln(os.Stderr, lines.Text())
			var line struct{ Msg string }
			if json.Unmarshal(lines.Bytes(), &line) == nil && line.Msg == "ready" && json.Unmarshal(lines.Bytes(), m) == nil {
				close(ready)
			}
		}
		_ = cmd.Wait() // its log has said why
		close(m.ended)
	}()
	select {
	case <-ready:
		return m, nil
	case <-m.ended:
		return nil, errors.New("a member did not start")
	case <-ctx.Done():
		m.stop()
		return nil, context.Cause(ctx)
	}
}

// stop kills the member, which works even if it has been paused. It needs no clean stop, since its data is about to be removed.
func (m *member) stop() {
	_ = m.process.Kill() // it may have ended
	<-m.ended
}
