package tgpp_test

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/bridge"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

var newParser = sync.OnceValues(bridge.NewParser)

func parser(t testing.TB) *dict.Parser {
	t.Helper()
	p, err := newParser()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// seen is an AVP as go-diameter reads it.
type seen struct {
	*diam.AVP
	def  *dict.AVP
	path []string // the names of its groups, then its own
}

// readForeign returns a frame as go-diameter reads it, and all its AVPs, depth first.
func readForeign(t *testing.T, frame []byte) (*diam.Message, []seen) {
	t.Helper()
	m, err := diam.ReadMessage(bytes.NewReader(frame), parser(t))
	if err != nil {
		t.Fatal(err)
	}
	var all []seen
	var walk func([]*diam.AVP, []string)
	walk = func(avps []*diam.AVP, path []string) {
		for _, a := range avps {
			def, err := parser(t).FindAVPByCode(m.Header.ApplicationID, a.Code, a.VendorID)
			if err != nil {
				t.Fatal(err)
			}
			s := seen{a, def, append(slices.Clip(path), def.Name)}
			all = append(all, s)
			if g, ok := a.Data.(*diam.GroupedAVP); ok {
				walk(g.AVP, s.path)
			}
		}
	}
	walk(m.AVP, nil)
	return m, all
}

// value prints the value of an AVP that is not grouped.
func (s seen) value() string {
	switch data := s.Data.(type) {
	case datatype.Time:
		return time.Time(data).UTC().String()
	case datatype.Address:
		return net.IP(data).String()
	case datatype.OctetString:
		return fmt.Sprintf("%x", string(data))
	}
	return plain(reflect.ValueOf(s.Data))
}

func plain(v reflect.Value) string {
	switch {
	case v.CanInt():
		return fmt.Sprint(v.Int())
	case v.CanUint():
		return fmt.Sprint(v.Uint())
	}
	return v.String()
}

// squash makes the name of a field and that of its AVP the same.
func squash(path string) string {
	return strings.NewReplacer("-", "", "3gpp", "tgpp", "5qi", "fiveqi", "/oc-", "/", "/oc", "/").Replace(strings.ToLower(path))
}

// fieldsOf lists the values in a struct as path=value, by the names of its
// fields and without the generated code, as a reader of the struct understands it.
func fieldsOf(v reflect.Value, path string) (list []string) {
	one := func(format string, args ...any) []string {
		return []string{squash(path) + fmt.Sprintf(format, args...)}
	}
	if v.IsZero() && !v.CanInt() && !v.CanUint() {
		return nil
	}
	switch x := v.Interface().(type) {
	case bool:
		return nil
	case diameter.Result:
		if !x.IsExperimental() {
			return one("code=%d", x.Code)
		}
		return []string{fmt.Sprint("/experimentalresult/vendorid=", x.Vendor), fmt.Sprint("/experimentalresult/experimentalresultcode=", x.Code)}
	case diameter.ProxyInfo:
		return append(one("/proxyhost=%s", x.Host()), one("/proxystate=%x", x.State())...)
	case diameter.AVP:
		return one("/username=%s", x.Data)
	case time.Time, netip.Addr:
		return one("=%v", x)
	case time.Duration:
		if strings.HasSuffix(path, "AgeOfLocationInformation") {
			return one("=%d", x/time.Minute)
		}
		return one("=%d", x/time.Second)
	case []byte, diameter.Secret:
		return one("=%x", v.Bytes())
	case tgpp.PLMN:
		return one("=%x", x.Octets())
	case tgpp.MSISDN:
		tbcd, _ := x.MarshalBinary()
		return one("=%x", tbcd)
	}
	switch v.Kind() {
	case reflect.Pointer:
		return fieldsOf(v.Elem(), path)
	case reflect.Slice:
		for _, element := range v.Seq2() {
			list = append(list, fieldsOf(element, path)...)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Anonymous || field.Name == "Value" {
				list = append(list, fieldsOf(value, path)...)
			} else {
				list = append(list, fieldsOf(value, path+"/"+field.Name)...)
			}
		}
	default:
		return one("=%s", plain(v))
	}
	return list
}

func TestGoDiameterReadsEveryMessageAsWeMeanIt(t *testing.T) {
	for _, m := range populated() {
		t.Run(nameOf(m), func(t *testing.T) {
			frame := encode(t, m)
			foreign, avps := readForeign(t, frame)
			var got []string
			for _, a := range avps {
				if a.def.Data.Type != datatype.GroupedType {
					got = append(got, squash("/"+strings.Join(a.path, "/"))+"="+a.value())
				}
			}
			checkSame(t, got, fieldsOf(reflect.ValueOf(m), ""))

			cmd, err := parser(t).FindCommand(foreign.Header.ApplicationID, foreign.Header.CommandCode)
			if err != nil || cmd.Short+"R" != m.Command().Request {
				t.Errorf("read as command %v, error %v", cmd, err)
			}
			h, _ := diameter.ParseHeader(frame)
			back := blankFor(h)
			if err := bridge.Decode(foreign, back); err != nil || !reflect.DeepEqual(back, m) {
				t.Errorf("as go-diameter writes it: error %v\n got %+v\nwant %+v", err, back, m)
			}
		})
	}
}

// checkSame compares two lists in any order.
func checkSame(t *testing.T, got, want []string) {
	t.Helper()
	surplus := map[string]int{}
	for _, s := range got {
		surplus[s]++
	}
	for _, s := range want {
		surplus[s]--
	}
	for s, n := range surplus {
		if n != 0 {
			t.Errorf("%+d of %s", n, s)
		}
	}
}
