package diagram

import (
	"encoding"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"net/netip"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type avpID struct{ code, vendor uint32 }

// definition is what a dictionary says of an AVP.
type definition struct {
	Name   string `xml:"name,attr"`
	Code   uint32 `xml:"code,attr"`
	Vendor uint32 `xml:"vendor-id,attr"`
	GoType string `xml:"go-type,attr"`
	Data   struct {
		Type  string `xml:"type,attr"`
		Items []struct {
			Code int64  `xml:"code,attr"`
			Name string `xml:"name,attr"`
		} `xml:"item"`
		Bits []struct {
			Number int    `xml:"number,attr"`
			Name   string `xml:"name,attr"`
		} `xml:"bit"`
	} `xml:"data"`
}

type definitions map[avpID]*definition

func loadDefinitions() (definitions, error) {
	all := definitions{}
	for _, name := range dictionary.Names() {
		text, err := dictionary.FS.ReadFile(name)
		if err != nil {
			return nil, err
		}
		var file struct {
			AVPs []*definition `xml:"application>avp"`
		}
		if err := xml.Unmarshal(text, &file); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		for _, d := range file.AVPs {
			all[avpID{d.Code, d.Vendor}] = d
		}
	}
	return all, nil
}

// describe writes a line for each AVP: one space for each level of nesting, the AVP's name, a tab and its value.
func (all definitions) describe(b *strings.Builder, avps []byte, depth int) {
	indent := strings.Repeat(" ", depth)
	s := diameter.Scan(avps)
	for s.Next() {
		switch d := all[avpID{s.Code, s.Vendor}]; {
		case d == nil:
			// An unknown AVP may hold a key, so its value is left out.
			fmt.Fprintf(b, "%sAVP %d of vendor %d\t%d octets, not shown\n", indent, s.Code, s.Vendor, len(s.Data))
		case d.Data.Type == "Grouped" && depth < diameter.MaxDepth:
			b.WriteString(indent + d.Name + "\t\n")
			all.describe(b, s.Data, depth+1)
		default:
			b.WriteString(indent + d.Name + "\t" + d.value(s.Data) + "\n")
		}
	}
	if s.Err() != nil {
		b.WriteString(indent + "malformed\t\n")
	}
}

// value formats the data of an AVP, and hides it if it is secret.
func (d *definition) value(data []byte) string {
	switch kind := d.Data.Type; {
	case d.GoType == "diameter.Secret" || kind == "Grouped":
		return "not shown"
	case d.GoType == "tgpp.PLMN":
		return decoded(new(tgpp.PLMN), data)
	case d.GoType == "tgpp.MSISDN":
		return decoded(new(tgpp.MSISDN), data)
	case kind == "Time" && len(data) == 4:
		// The count of seconds since 1900 wraps in 2036 (RFC 6733 4.3.1).
		seconds := int64(binary.BigEndian.Uint32(data) ^ 1<<31)
		return time.Unix(seconds+1<<31-2_208_988_800, 0).UTC().Format(time.RFC3339)
	case kind == "Address" && len(data) > 2:
		if address, ok := netip.AddrFromSlice(data[2:]); ok {
			return address.String()
		}
	case (kind == "Integer32" || kind == "Enumerated") && len(data) == 4:
		return d.number(int64(int32(binary.BigEndian.Uint32(data))))
	case kind == "Unsigned32" && len(data) == 4:
		return d.number(int64(binary.BigEndian.Uint32(data)))
	case kind == "Unsigned64" && len(data) == 8:
		return fmt.Sprint(binary.BigEndian.Uint64(data))
	}
	if utf8.Valid(data) && !strings.ContainsFunc(string(data), func(r rune) bool { return !unicode.IsPrint(r) }) {
		return string(data)
	}
	return fmt.Sprintf("0x%x", data)
}

func decoded[T any, P interface {
	*T
	encoding.BinaryUnmarshaler
}](value P, data []byte) string {
	if value.UnmarshalBinary(data) != nil {
		return fmt.Sprintf("0x%x", data)
	}
	return fmt.Sprint(*value)
}

// number formats an integer, with the name of its enumerated value or those of its bits.
func (d *definition) number(n int64) string {
	var names []string
	for _, item := range d.Data.Items {
		if item.Code == n {
			names = append(names, item.Name)
		}
	}
	for _, bit := range d.Data.Bits {
		if n>>bit.Number&1 == 1 {
			names = append(names, bit.Name)
		}
	}
	switch {
	case d.GoType == "time.Duration":
		return fmt.Sprint(n, " s")
	case len(names) > 0:
		return fmt.Sprintf("%d (%s)", n, strings.Join(names, ", "))
	}
	return fmt.Sprint(n)
}
