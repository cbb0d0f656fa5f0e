package cluster

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/cluster/internal/wire"
)

var errUnknownKind = fmt.Errorf("%w: the owner has no such kind of actor", actor.ErrUnhandled)

func newCodec(shards driver) *wire.Codec {
	codec := wire.New()
	wire.Define(codec, func(a actor.Address) []byte { return appendAddress(nil, a) }, func(b []byte) (actor.Address, error) {
		if len(b) == 0 {
			return actor.Address{}, nil
		}
		return readAddress(shards, &wire.Reader{Rest: b})
	})
	for _, t := range shards.Messages() {
		codec.Add(t)
	}
	return codec
}

func appendText(b []byte, text string) []byte { return wire.AppendField(b, text) }

func appendAddress(b []byte, a actor.Address) []byte {
	if a == (actor.Address{}) {
		return b
	}
	return appendText(appendText(appendText(b, a.Kind()), a.Key()), a.ID())
}

func readAddress(shards driver, r *wire.Reader) (actor.Address, error) {
	a, known := shards.Address(string(r.Field()), string(r.Field()), string(r.Field()))
	if !known {
		return actor.Address{}, cmp.Or(r.Err, errUnknownKind)
	}
	return a, r.Err
}

// pack encodes a message, and returns the function that settles it with its reply. The
// body begins with the shard and the address. For a Portable, the name of a service
// and its data follow. For any other message the name is empty, and the ID of a type
// and a value follow.
func (m *Member) pack(msg routedMessage) (body []byte, settle func(answer []byte, err error), err error) {
	body = appendAddress(binary.AppendUvarint(make([]byte, 0, 512), uint64(msg.shard)), msg.to)
	if portable, ok := msg.message.(Portable); ok {
		service, data, settle := portable.Pack()
		return append(appendText(body, service), data...), settle, nil
	}
	t := reflect.TypeOf(msg.message)
	if t == nil || m.codec.Type(m.codec.ID(t)) != t {
		return nil, nil, fmt.Errorf("%w: no actor names the type %T, or two types have that name", actor.ErrUnhandled, msg.message)
	}
	body = binary.AppendUvarint(appendText(body, ""), m.codec.ID(t))
	request, isRequest := msg.message.(actor.Request)
	value, answer, failure := m.shards.Question(msg.message, nil)
	switch {
	case value != nil:
		settle = func(reply []byte, err error) {
			if r := (&wire.Reader{Rest: reply}); len(reply) > 0 {
				m.codec.Read(r, answer)
				err = cmp.Or(err, r.Err)
			}
			*failure = err
			request.Settle(nil)
		}
	case isRequest:
		return nil, nil, fmt.Errorf("cluster: a %T is for another member, and is neither a query nor Portable", msg.message)
	default:
		copied := reflect.New(t)
		copied.Elem().Set(reflect.ValueOf(msg.message))
		value, settle = copied.Interface(), func(_ []byte, err error) {
			if err != nil {
				m.shards.Refuse(msg.to, msg.message, err)
			}
		}
	}
	if body, err = m.codec.Append(body, value); err != nil {
		return nil, nil, fmt.Errorf("cluster: a %T is for another member: %w", msg.message, err)
	}
	return body, settle, nil
}

// errMoved is the reply to a message for a shard that the member does not hold. Its sender tries again.
var errMoved = errors.New("cluster: the shard has moved")

// onMessage decodes what pack has encoded, and gives it to the actor.
func (m *Member) onMessage(r *wire.Reader, reply func([]byte, error)) {
	if !m.holds(r.Number()) {
		m.requestRefresh()
		reply(nil, errMoved)
		return
	}
	to, err := readAddress(m.shards, r)
	service := string(r.Field())
	m.counts.received.Add(1)
	if err == nil && service != "" {
		m.serve(service, &to, r.Rest, reply)
		return
	}
	if err == nil {
		err = m.deliver(to, r, reply)
	}
	if err != nil {
		reply(nil, err)
	}
}

func (m *Member) deliver(to actor.Address, r *wire.Reader, reply func([]byte, error)) error {
	t := m.codec.Type(r.Number())
	if t == nil {
		return fmt.Errorf("%w: member %s does not know its type", actor.ErrUnhandled, m.id)
	}
	message := reflect.New(t)
	var query, answer any
	var failure *error
	if t.Kind() == reflect.Pointer {
		asked := reflect.New(t.Elem())
		query, answer, failure = m.shards.Question(asked.Interface(), func() { reply(m.encodeAnswer(answer, *failure)) })
		if query != nil {
			message.Elem().Set(asked)
		}
	}
	m.codec.Read(r, cmp.Or(query, message.Interface()))
	if r.Err != nil {
		return fmt.Errorf("cluster: a %s at member %s: %w", t, m.id, r.Err)
	}
	to.Send(message.Elem().Interface())
	if query == nil { // a query replies when it is answered
		reply(nil, nil)
	}
	return nil
}

func (m *Member) encodeAnswer(answer any, failure error) ([]byte, error) {
	encoded, err := m.codec.Append(nil, answer)
	if err != nil {
		return nil, fmt.Errorf("cluster: the answer is for another member: %w", err)
	}
	return encoded, failure
}
