package wire

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"
)

type inner struct {
	at   time.Time
	addr netip.Addr
	key  [4]byte
}

type sample struct {
	inner
	Next           *sample
	zero           *int
	empty, missing []string
	byName         map[string][]inner
	anything       any
	small          int8
	ratio          float32
	yes            bool
}

func full() sample {
	in := inner{time.Unix(5, 6).UTC(), netip.MustParseAddr("127.0.0.1"), [4]byte{1, 2, 3, 4}}
	return sample{in, &sample{anything: "text"}, new(int), []string{}, nil, map[string][]inner{"a": {in, {}}, "": nil}, in, -3, 0.5, true}
}

func cross[To, From any](c *Codec, from From) (to To, err error) {
	b, err := c.Append(nil, &from)
	if err != nil {
		return to, err
	}
	r := Reader{Rest: b}
	c.Read(&r, &to)
	return to, r.Err
}

func knowing() *Codec {
	c := New()
	c.Add(reflect.TypeFor[sample]())
	return c
}

func TestValuesCrossWhole(t *testing.T) {
	if got, err := cross[sample](knowing(), full()); err != nil || !reflect.DeepEqual(got, full()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestReleasesAgreeByName(t *testing.T) {
	type later struct {
		added string
		small int64
	}
	if got, err := cross[later](knowing(), full()); err != nil || got != (later{added: "", small: -3}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestWhatCannotCrossSaysSo(t *testing.T) {
	loop := &sample{}
	loop.Next = loop
	for want, value := range map[string]sample{"contains itself": *loop, "no message names": {anything: struct{ x int }{}}} {
		if _, err := cross[sample](knowing(), value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestErrorsKeepTheirTree(t *testing.T) {
	sent := fmt.Errorf("outer: %w", errors.Join(io.EOF, &fs.PathError{Path: "p", Err: fs.ErrClosed}))
	got := sent
	for range 2 { // it may be passed on
		var err error
		if got, err = cross[error](New(), got); err != nil {
			t.Fatal(err)
		}
		path, ok := errors.AsType[*fs.PathError](got)
		if !ok || path.Path != "p" || !errors.Is(path, fs.ErrClosed) || !errors.Is(got, io.EOF) || errors.Is(got, fs.ErrExist) || got.Error() != sent.Error() {
			t.Errorf("got %v", got)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	c := knowing()
	whole, _ := c.Append(nil, new(full()))
	for size := range whole {
		r := Reader{Rest: whole[:size]}
		if c.Read(&r, new(sample)); r.Err == nil {
			t.Errorf("%d of %d bytes were taken", size, len(whole))
		}
	}
}
