package actor

import (
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
)

// A Behaviour names a state of an actor. The name is stored, so it is for good.
type Behaviour string

// A Kind is a sort of actor, whose state is an S. Kinds are defined, and their
// tables filled in, before their system starts.
type Kind[S any] struct{ *kind }

// kind is what the runtime knows of a Kind.
type kind struct {
	system    *System
	name      string
	root      *kind // itself, unless it is a child
	number    int   // of the root, among the system's roots
	transient bool
	service   bool
	children  []*kind

	behaviours []behaviour
	always     []handler
	indexes    []*Index
	// What any behaviour handles; and for a root, what any member does.
	takes, familyTakes repertoire

	newState func() state
	newCell  func() *cell
	blank    []byte // a zero state, encoded

	resident, restarts atomic.Int64
}

// state is a pointer to the S of a Kind[S].
type state any

type behaviour struct {
	name     Behaviour
	handlers []handler
	resumes  bool // it handles Resumed
}

// Define adds a kind of durable actor to a system. The name is stored, so it is
// for good. Define panics if the name is taken or S cannot be stored.
func Define[S any](system *System, name string) Kind[S] {
	return define[S](&kind{system: system, name: name})
}

// DefineTransient adds a kind of actor that is never stored. After a panic such
// an actor starts again from its zero state.
func DefineTransient[S any](system *System, name string) Kind[S] {
	return define[S](&kind{system: system, name: name, transient: true})
}

// DefineChild adds a kind of actor that lives in the families of parent, any
// number to a family. Children have no children.
func DefineChild[S, P any](parent Kind[P], name string) Kind[S] {
	if parent.root != parent.kind {
		panic(fmt.Sprintf("actor: %s is a child, and cannot be the parent of %s", parent.name, name))
	}
	k := define[S](&kind{system: parent.system, name: name, root: parent.kind, transient: parent.transient})
	parent.children = append(parent.children, k.kind)
	return k
}

// DefineService adds a kind of child of which every family of parent has one.
// It hears what is published in the family without having been sent a message
// first, so the parent need not know of it.
func DefineService[S, P any](parent Kind[P], name string) Kind[S] {
	k := DefineChild[S](parent, name)
	k.service = true
	return k
}

func define[S any](k *kind) Kind[S] {
	s := k.system
	k.mustBeOpen()
	if k.name == "" || strings.Contains(k.name, "/") || s.kind(k.name) != nil {
		panic(fmt.Sprintf("actor: the name %q is empty, has a slash or is taken", k.name))
	}
	k.newState = func() state { return new(S) }
	type cellAndState struct { // one object to miss in the cache, and to mark
		cell
		first S
	}
	k.newCell = func() *cell {
		both := new(cellAndState)
		both.state = &both.first
		return &both.cell
	}
	if !k.transient {
		var err error
		if k.blank, err = s.codec.enc.Marshal(new(S)); err != nil {
			panic(fmt.Sprintf("actor: the state of %s cannot be stored: %v", k.name, err))
		}
	}
	if k.root == nil {
		k.root, k.number = k, s.roots
		s.roots++
	}
	s.kinds = append(s.kinds, k)
	return Kind[S]{k}
}

func (k *kind) mustBeOpen() {
	if k.system.started.Load() {
		panic(fmt.Sprintf("actor: %s is being defined after its system has started", k.name))
	}
}

// When adds handlers to a behaviour. The first behaviour named is the one in
// which an actor begins. Of several handlers for a message, the first added wins.
func (k Kind[S]) When(name Behaviour, handlers ...Handler[S]) {
	k.mustBeOpen()
	i := k.behaviour(name)
	if i < 0 {
		i = len(k.behaviours)
		k.behaviours = append(k.behaviours, behaviour{name: name})
	}
	for _, h := range handlers {
		k.behaviours[i].handlers = append(k.behaviours[i].handlers, h.handler)
	}
}

// Always adds handlers for the messages that the current behaviour leaves.
func (k Kind[S]) Always(handlers ...Handler[S]) {
	k.mustBeOpen()
	for _, h := range handlers {
		k.always = append(k.always, h.handler)
	}
}

// seal completes the table as the system starts.
func (k *kind) seal() {
	if len(k.behaviours) == 0 {
		k.behaviours = []behaviour{{}}
	}
	for i := range k.behaviours {
		b := &k.behaviours[i]
		b.handlers = append(b.handlers, k.always...)
		b.resumes = b.find(Resumed{}) != nil
		for _, h := range b.handlers {
			k.takes.add(h)
			k.root.familyTakes.add(h)
		}
	}
}

func (k *kind) behaviour(name Behaviour) int {
	return slices.IndexFunc(k.behaviours, func(b behaviour) bool { return b.name == name })
}

func (b *behaviour) find(m Message) *handler {
	for i := range b.handlers {
		if b.handlers[i].accepts(m) {
			return &b.handlers[i]
		}
	}
	return nil
}

func isZero(s state) bool { return reflect.ValueOf(s).Elem().IsZero() }

// At returns the address of the actor with this key or, for a service, of the
// one in that actor's family.
func (k Kind[S]) At(key string) Address { return Address{kind: k.kind, key: key} }

// Child returns the address of the child with this id in the family of key.
func (k Kind[S]) Child(key, id string) Address {
	if k.root == k.kind || k.service {
		panic(fmt.Sprintf("actor: a family has only one %s, so it takes no id", k.name))
	}
	return Address{kind: k.kind, key: key, id: id}
}

// Peek returns the state of a member of the caller's family, to read during
// this turn and not to change, and its behaviour. The id of a parent or a
// service is empty. One that does not exist has a zero state and its first
// behaviour.
func (k Kind[S]) Peek(c *Context, id string) (*S, Behaviour) {
	if member := c.cell.family.find(k.kind, id); member != nil {
		return member.state.(*S), member.current().name
	}
	return new(S), k.behaviours[0].name
}

// Each yields the id and state of each actor of this kind in the caller's
// family, oldest first, on the terms of Peek.
func (k Kind[S]) Each(c *Context) iter.Seq2[string, *S] {
	return func(yield func(string, *S) bool) {
		for _, member := range c.cell.family.cells {
			if member.kind == k.kind && member.exists() && !yield(member.id, member.state.(*S)) {
				return
			}
		}
	}
}

// An Address names an actor, whether or not it exists yet.
type Address struct {
	kind    *kind
	key, id string
}

// Kind returns the name of the actor's kind.
func (a Address) Kind() string { return a.kind.name }

// Key returns the key of the actor's family.
func (a Address) Key() string { return a.key }

// ID returns a child's id within its family.
func (a Address) ID() string { return a.id }

// String returns kind/key or kind/key/id.
func (a Address) String() string {
	if a.id == "" {
		return a.kind.name + "/" + a.key
	}
	return a.kind.name + "/" + a.key + "/" + a.id
}

// Send posts a message from outside any turn, and does not block. A behaviour
// uses [Context.Send]. Messages from one sender arrive in order. Beyond the
// limits of the mailbox a [Request] is refused, and any other message is logged
// and dropped.
func (a Address) Send(m Message) {
	a.kind.system.shardOf(a.key).offer(envelope{to: a, message: m})
}

// Deliver is Send for a message that must not be lost, and whose number the
// sender keeps small: no mailbox is too full for it. It reports whether the
// system is running.
func (a Address) Deliver(m Message) bool {
	shard := a.kind.system.shardOf(a.key)
	return shard != nil && shard.mailbox.put(envelope{to: a, message: m})
}
