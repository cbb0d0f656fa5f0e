package simnet

import (
	"bytes"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// Raw is a connection on which a test plays the peer.
type Raw struct {
	// OnFrame, if set, is called with each message as it arrives. Read then returns none.
	OnFrame func(frame []byte)

	conn   link.Conn
	framer link.Framer
	frames [][]byte
	closed bool
}

// DialRaw connects to url at once.
func (e *Endpoint) DialRaw(url string) (*Raw, error) {
	conn, err := e.connect(url)
	if err != nil {
		return nil, err
	}
	return newRaw(conn), nil
}

// ListenRaw gives accept each connection made to url, until stop is called.
func (e *Endpoint) ListenRaw(url string, accept func(*Raw)) (stop func(), err error) {
	l, err := e.Listen(url)
	if err != nil {
		return nil, err
	}
	l.Serve(func(conn link.Conn) { accept(newRaw(conn)) })
	return l.Close, nil
}

func newRaw(conn link.Conn) *Raw {
	r := &Raw{conn: conn}
	conn.Start(rawReceiver{r})
	return r
}

// Write sends any bytes. They arrive as one read.
func (r *Raw) Write(data []byte) { r.conn.Send(data) }

// Read returns the next message that has arrived, or nil. It does not run the simulation.
func (r *Raw) Read() (frame []byte) {
	if len(r.frames) > 0 {
		frame, r.frames = r.frames[0], r.frames[1:]
	}
	return frame
}

// Close closes this end.
func (r *Raw) Close() { r.conn.Close() }

// Closed reports whether the connection has ended.
func (r *Raw) Closed() bool { return r.closed }

type rawReceiver struct{ *Raw }

func (r rawReceiver) Closed(error) { r.closed = true }

func (r rawReceiver) Receive(data []byte) {
	r.framer.Feed(data)
	for {
		frame, ok := r.framer.Next(diameter.MaxLen)
		switch {
		case !ok:
			r.conn.Abort()
			return
		case frame == nil:
			return
		case r.OnFrame != nil:
			r.OnFrame(bytes.Clone(frame))
		default:
			r.frames = append(r.frames, bytes.Clone(frame))
		}
	}
}
