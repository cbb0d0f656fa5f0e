// Package mount serves commands on a node with a handler written for
// go-diameter. It is a package of its own because importing go-diameter parses
// that library's default dictionary.
package mount

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/bridge"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// Handler registers a go-diameter handler for some commands on mux, such as a transport.Node.
// The parser must know those commands. The handler runs like any other plain handler, and must
// write its answer before it returns. The node checks the grammar of both messages, and
// supplies the answer's session, origin and Proxy-Info.
//
// The diam.Conn that the handler gets serves only that request. It has no socket behind it,
// and its Context is the request's.
func Handler(mux diameter.Mux, parser *dict.Parser, handler diam.Handler, commands ...*diameter.Command) {
	for _, cmd := range commands {
		mux.Handle(cmd, func(ctx context.Context, req diameter.Request) (diameter.Answer, error) {
			m, err := bridge.Request(parser, message.AsAddressed(req), 1, 1)
			if err != nil {
				return nil, fmt.Errorf("mount: %s: %s", cmd.Request, err.Error())
			}
			c := &conn{parser: parser, ctx: ctx}
			handler.ServeDIAM(c, m)
			return c.answer(cmd)
		})
	}
}

// conn is a diam.Conn that records the answer which a handler writes.
type conn struct {
	parser *dict.Parser

	mu      sync.Mutex
	ctx     context.Context
	written []byte
}

// placeholders let an answer pass the grammar check without the required AVPs that the node sets later.
var placeholders = []diameter.AVP{
	{Code: diameter.CodeSessionID, Data: []byte("-")},
	{Code: diameter.CodeOriginHost, Data: []byte("-")},
	{Code: diameter.CodeOriginRealm, Data: []byte("-")},
	{Code: diameter.CodeAuthSessionState, Data: []byte{0, 0, 0, byte(diameter.NoStateMaintained)}},
}

func (c *conn) answer(cmd *diameter.Command) (diameter.Answer, error) {
	c.mu.Lock()
	frame := bytes.Clone(c.written)
	c.mu.Unlock()
	if len(frame) < diameter.HeaderLen {
		return nil, fmt.Errorf("mount: the handler returned without writing its %s", cmd.Answer)
	}
	for _, a := range placeholders {
		if _, found := diameter.Find(frame[diameter.HeaderLen:], a.Code, 0); !found {
			frame = diameter.AppendAVP(frame, a)
		}
	}
	ans := cmd.NewAnswer()
	if err := diameter.DecodeOwned(frame, ans); err != nil {
		return nil, fmt.Errorf("mount: the handler's %s: %s", cmd.Answer, err.Error())
	}
	ans.Common().OriginHost = ""
	return ans, nil
}

func (c *conn) Write(b []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.written != nil {
		return 0, errors.New("mount: the request has been answered")
	}
	c.written = bytes.Clone(b)
	return len(b), nil
}

func (c *conn) Context() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ctx
}

func (c *conn) SetContext(ctx context.Context) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ctx = ctx
}

func (c *conn) WriteStream(b []byte, _ uint) (int, error) { return c.Write(b) }
func (c *conn) Dictionary() *dict.Parser                  { return c.parser }
func (*conn) Close()                                      {}
func (*conn) LocalAddr() net.Addr                         { return new(net.TCPAddr) }
func (*conn) RemoteAddr() net.Addr                        { return new(net.TCPAddr) }
func (*conn) TLS() *tls.ConnectionState                   { return nil }
func (*conn) Connection() net.Conn                        { return nil }
