package tgpp_test

import (
	"bytes"
	"encoding"
	"errors"
	"reflect"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestEveryMessageSurvivesARoundTrip(t *testing.T) {
	for seed := range uint64(100) {
		p := newPopulator(seed, seed == 0)
		for _, m := range blanks() {
			p.message(m)
			frame := encode(t, m)
			got, err := decode(frame)
			clear(frame) // the decoded message has its own copy
			if err != nil || !reflect.DeepEqual(got, m) {
				t.Fatalf("seed %d, %s: error %v\n got %+v\nwant %+v", seed, nameOf(m), err, got, m)
			}
		}
	}
}

type storable interface {
	diameter.Group
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// groupTypes adds every grouped type that t leads to.
func groupTypes(t reflect.Type, found *[]reflect.Type, seen map[reflect.Type]bool) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || seen[t] {
		return
	}
	seen[t] = true
	if _, ok := reflect.New(t).Interface().(storable); ok {
		*found = append(*found, t)
	}
	for field := range t.Fields() {
		groupTypes(field.Type, found, seen)
	}
}

func TestEveryGroupIsStoredWhole(t *testing.T) {
	var types []reflect.Type
	seen := map[reflect.Type]bool{}
	for _, m := range blanks() {
		groupTypes(reflect.TypeOf(m), &types, seen)
	}
	if len(types) < 100 {
		t.Fatalf("found only %d grouped types", len(types))
	}
	for _, typ := range types {
		for seed := range uint64(10) {
			want, got := reflect.New(typ), reflect.New(typ)
			newPopulator(99, true).value(got.Elem(), diameter.Rule{}) // must be replaced
			if seed > 0 {                                             // the zero group is incomplete, and must be stored all the same
				newPopulator(seed, seed == 1).value(want.Elem(), diameter.Rule{})
			}
			data, err := want.Interface().(storable).MarshalBinary()
			err = errors.Join(err, got.Interface().(storable).UnmarshalBinary(data))
			clear(data)
			if err != nil || !reflect.DeepEqual(got.Interface(), want.Interface()) {
				t.Fatalf("seed %d, %v: error %v\n got %+v\nwant %+v", seed, typ, err, got, want)
			}
		}
	}
}

func TestStateOfTheseTypesSurvivesCBOR(t *testing.T) {
	type state struct {
		Data           s6a.SubscriptionData
		Terminal, None *tgpp.TerminalInformation
		Visited, Home  tgpp.PLMN
		MSISDN, Empty  tgpp.MSISDN
		Limit, Absent  diameter.Opt[uint32]
		Key            diameter.Secret
	}
	want := state{
		Terminal: &tgpp.TerminalInformation{IMEI: "49015420323751"}, Visited: tgpp.MustPLMN("310-012"),
		MSISDN: "15551234567", Limit: diameter.Some[uint32](0), Key: diameter.Secret{1, 2},
	}
	newPopulator(1, true).value(reflect.ValueOf(&want.Data).Elem(), diameter.Rule{})
	var got state
	data, err := cbor.Marshal(want)
	if err = errors.Join(err, cbor.Unmarshal(data, &got)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("error %v\n got %+v\nwant %+v", err, got, want)
	}
}

// FuzzDecode checks that any frame is either refused with a fault that can be
// answered, or decoded into a message that encodes and then decodes to the same.
func FuzzDecode(f *testing.F) {
	for seed := range uint64(2) {
		p := newPopulator(seed, false)
		for _, m := range blanks() {
			p.message(m)
			f.Add(encode(f, m))
		}
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		_ = diameter.Decode(frame, new(diameter.ErrorAnswer))
		if h, _ := diameter.ParseHeader(frame); len(frame) >= diameter.HeaderLen {
			// Mutations seldom keep the length right, and would get no further than the header.
			frame = bytes.Clone(frame[:len(frame)&^3])
			h.Length = len(frame)
			h.Append(frame[:0])
			_ = diameter.CheckLimits(frame[diameter.HeaderLen:])
		}
		switch m, err := decode(frame); {
		case m == nil:
		case err != nil:
			checkRefusal(t, m, err)
		default:
			checkStable(t, m)
		}
	})
}

func checkRefusal(t *testing.T, m diameter.Message, err error) {
	if _, ok := errors.AsType[*diameter.GrammarError](err); !ok {
		t.Fatalf("%v is not a GrammarError", err)
	}
	ans := m.Command().NewAnswer()
	e := ans.Answer()
	e.SessionID, e.ProxyInfo, e.OriginHost, e.OriginRealm = m.Common().SessionID, m.Common().ProxyInfo, "host", "realm"
	e.Fail(err)
	if _, ok := m.(diameter.Request); ok {
		encode(t, ans)
	}
}

func checkStable(t *testing.T, m diameter.Message) {
	for _, field := range reflect.ValueOf(m).Elem().Fields() {
		checkStorable(t, field)
	}
	first := encode(t, m)
	again, err := decode(first)
	if err != nil {
		t.Fatalf("%s is refused once encoded again: %v", nameOf(m), err)
	}
	if second := encode(t, again); !bytes.Equal(first, second) {
		t.Fatalf("%s changes with each encoding:\n%x\n%x", nameOf(m), first, second)
	}
}

// checkStorable checks that whatever groups a peer sent can be stored and read back.
func checkStorable(t *testing.T, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		checkStorable(t, v.Elem())
	case reflect.Slice:
		for _, element := range v.Seq2() {
			checkStorable(t, element)
		}
	case reflect.Struct:
		if g, ok := v.Addr().Interface().(storable); ok {
			data, err := g.MarshalBinary()
			if err = errors.Join(err, reflect.New(v.Type()).Interface().(storable).UnmarshalBinary(data)); err != nil {
				t.Fatalf("%v cannot be stored: %v", v.Type(), err)
			}
		}
	}
}
