package tgpp_test

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

var commands = slices.Concat(base.Commands, s6a.Commands, s13.Commands, t6a.Commands, t4.Commands, nt.Commands,
	s6t.Commands, s6m.Commands, tsp.Commands, sgd.Commands, s6c.Commands)

// blanks returns an empty request and answer of every command.
func blanks() (all []diameter.Message) {
	for _, cmd := range commands {
		all = append(all, cmd.NewRequest(), cmd.NewAnswer())
	}
	return all
}

// blankFor returns an empty message of the type that a header announces, or nil.
func blankFor(h diameter.Header) diameter.Message {
	for _, cmd := range commands {
		switch {
		case cmd.App.ID != h.App || cmd.Code != h.Code:
		case h.IsRequest():
			return cmd.NewRequest()
		default:
			return cmd.NewAnswer()
		}
	}
	return nil
}

func nameOf(m diameter.Message) string {
	return m.Command().App.Name + " " + reflect.TypeOf(m).Elem().Name()
}

func appendMessage(b []byte, m diameter.Message) ([]byte, error) {
	cmd := m.Command()
	if req, ok := m.(diameter.Request); ok {
		return diameter.AppendRequest(b, req, cmd.Code, uint32(cmd.App.ID))
	}
	h := diameter.Header{Code: cmd.Code, App: cmd.App.ID, HopByHop: cmd.Code, EndToEnd: uint32(cmd.App.ID)}
	if cmd.Proxiable {
		h.Flags = diameter.FlagProxiable
	}
	return diameter.AppendAnswer(b, m.(diameter.Answer), h)
}

func encode(t testing.TB, m diameter.Message) []byte {
	t.Helper()
	frame, err := appendMessage(nil, m)
	if err != nil {
		t.Fatalf("%s: %v", nameOf(m), err)
	}
	return frame
}

func decode(frame []byte) (diameter.Message, error) {
	h, err := diameter.ParseHeader(frame)
	if err != nil {
		return nil, err
	}
	m := blankFor(h)
	if m == nil {
		return nil, diameter.ErrCommandUnsupported
	}
	return m, diameter.Decode(frame, m)
}

// populator fills messages with random values.
type populator struct {
	*rand.Rand
	app diameter.AppID // 0 fills the members of all applications
	// full sets every member, with values that Wireshark can dissect, and adds no unknown AVPs.
	full bool
}

func newPopulator(seed uint64, full bool) *populator {
	return &populator{Rand: rand.New(rand.NewPCG(seed, 0)), full: full}
}

// populated returns a request and an answer of every command, each with every member set.
func populated() []diameter.Message {
	p, all := newPopulator(1, true), blanks()
	for _, m := range all {
		p.message(m)
	}
	return all
}

func (p *populator) maybe() bool { return p.full || p.IntN(2) == 0 }

func (p *populator) message(m diameter.Message) {
	p.app = m.Command().App.ID
	v := reflect.ValueOf(m).Elem()
	p.members(m, v, 1)
	field := func(code uint32, name string, optional bool) {
		if slices.Contains(m.Grammar().Requires, code) || optional && p.maybe() {
			p.value(v.Field(0).FieldByName(name), diameter.Rule{Name: name})
		}
	}
	inSession := m.Command().Proxiable
	field(diameter.CodeSessionID, "SessionID", false)
	field(diameter.CodeOriginHost, "OriginHost", false)
	field(diameter.CodeOriginRealm, "OriginRealm", false)
	field(diameter.CodeOriginStateID, "OriginStateID", true)
	field(diameter.CodeAuthSessionState, "AuthSessionState", false)
	field(diameter.CodeAuthApplicationID, "AuthApplicationID", false)
	field(diameter.CodeVendorSpecificApplicationID, "VendorSpecificApplicationID", inSession)
	for _, name := range []string{"DRMP", "SupportedFeatures", "OCSupportedFeatures", "ProxyInfo", "RouteRecord"} {
		field(0, name, inSession)
	}
	if ans, ok := m.(diameter.Answer); ok {
		for _, name := range []string{"ErrorMessage", "ErrorReportingHost", "RedirectHost", "RedirectHostUsage", "RedirectMaxCacheTime", "OCOLR"} {
			field(0, name, inSession)
		}
		p.result(ans)
	} else {
		field(diameter.CodeDestinationHost, "DestinationHost", inSession)
		field(diameter.CodeDestinationRealm, "DestinationRealm", false)
	}
	m.Common().Extra = p.unknown()
}

func (p *populator) result(ans diameter.Answer) {
	app, e := ans.Command().App, ans.Answer()
	e.Result = diameter.Success
	if len(app.Results) > 0 && p.IntN(2) == 0 {
		e.Result = diameter.Result{Vendor: app.Vendor, Code: uint32(app.Results[p.IntN(len(app.Results))].Number)}
		e.FailedAVP = []diameter.AVP{{Code: 1, Flags: diameter.FlagMandatory, Data: []byte("00101")}}
	}
}

func (p *populator) unknown() (avps []diameter.AVP) {
	for !p.full && p.IntN(4) == 0 {
		avps = append(avps, diameter.AVP{Code: p.Uint32N(4000), Vendor: 99999, Flags: diameter.FlagVendor, Data: p.octets(p.IntN(9))})
	}
	return avps
}

// members fills the fields of v, which from first on are those of the grammar's rules.
func (p *populator) members(g diameter.Group, v reflect.Value, first int) {
	for i, r := range g.Grammar().Rules {
		if !slices.Contains(r.NotIn, p.app) && (r.Min > 0 || p.maybe()) {
			p.value(v.Field(first+i), r)
		}
	}
}

func (p *populator) value(v reflect.Value, r diameter.Rule) {
	if x := p.special(v.Interface(), r); x != nil {
		v.Set(reflect.ValueOf(x).Convert(v.Type()))
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		p.value(v.Elem(), r)
	case reflect.Slice:
		n := 1 + p.IntN(2)
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			p.value(v.Index(i), r)
		}
	case reflect.Struct:
		if g, ok := v.Addr().Interface().(diameter.Group); ok {
			p.members(g, v, 0)
			v.FieldByName("Extra").Set(reflect.ValueOf(p.unknown()))
		} else { // an Opt
			p.value(v.FieldByName("Value"), r)
			v.FieldByName("Set").SetBool(true)
		}
	case reflect.String:
		v.SetString(p.digits(6+p.IntN(9)) + ".example.org")
	case reflect.Int32:
		v.SetInt(int64(int32(p.number())))
	case reflect.Uint32:
		v.SetUint(uint64(p.number()))
	default:
		v.SetUint(p.Uint64())
	}
}

// dissectable has, in hexadecimal, values for the octet strings that Wireshark looks into.
var dissectable = map[string]string{
	"SM-RP-UI":       "440b915155214365f7480462211201030000090605040b8423f06869",
	"QoS-Subscribed": "0223921f9396fefe74fbffff",
	"PDP-Type":       "f121",
}

func (p *populator) special(zero any, r diameter.Rule) any {
	switch zero.(type) {
	case []byte, diameter.Secret:
		if sample, ok := dissectable[r.Name]; ok && p.full {
			b, _ := hex.DecodeString(sample)
			return b
		} else if p.full {
			return p.octets(16)
		}
		return p.octets(p.IntN(20))
	case diameter.ProxyInfo:
		return diameter.NewProxyInfo("proxy.example.org", p.octets(1+p.IntN(7)))
	case time.Time:
		return time.Unix(p.Int64N(4_200_000_000), 0).UTC() // 1970 to 2103
	case time.Duration:
		return time.Duration(p.IntN(1_000_000)) * time.Minute
	case netip.Addr:
		addr, _ := netip.AddrFromSlice(p.octets(4 + 12*p.IntN(2)))
		return addr
	case tgpp.PLMN:
		return tgpp.MustPLMN(p.digits(3) + "-" + p.digits(2+p.IntN(2)))
	case tgpp.MSISDN:
		return "1555" + p.digits(6+p.IntN(2))
	case tgpp.IMSI, tgpp.IMEI:
		return "00101" + p.digits(10)
	}
	return nil
}

// number leaves the top bit clear for Wireshark, where any AVP with named values is signed.
func (p *populator) number() uint32 {
	if p.full {
		return p.Uint32() >> 1
	}
	return p.Uint32()
}

func (p *populator) digits(n int) string { return fmt.Sprintf("%019d", p.Int64())[19-n:] }

func (p *populator) octets(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(p.Uint32())
	}
	return b
}
