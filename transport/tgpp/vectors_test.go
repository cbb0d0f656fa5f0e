package tgpp_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// leaves lists the AVPs of a message by path and value, reading the octets without the typed codec.
func leaves(t *testing.T, app diameter.AppID, avps []byte, path string) (list []string) {
	s := diameter.Scan(avps)
	for s.Next() {
		here := fmt.Sprintf("%s/%d:%d", path, s.Vendor, s.Code)
		if def, _ := parser(t).FindAVPByCode(uint32(app), s.Code, s.Vendor); def.Data.Type == datatype.GroupedType {
			list = append(append(list, here), leaves(t, app, s.Data, here)...)
		} else {
			list = append(list, fmt.Sprintf("%s=%x", here, s.Data))
		}
	}
	if err := s.Err(); err != nil {
		t.Fatal(err)
	}
	return list
}

func TestMessagesOfOtherImplementations(t *testing.T) {
	faults := map[string]diameter.Result{"missing": diameter.ErrMissingAVP, "empty": diameter.ErrInvalidAVPValue}
	named := regexp.MustCompile(`(missing|empty) ([\w-]+)`)
	same, refused := 0, 0
	for _, row := range testenv.Table(t, "vectors/messages.tsv") {
		label := row["label"]
		if !strings.HasPrefix(label, "base-") && !strings.HasPrefix(label, "S6a-") {
			continue
		}
		t.Run(label, func(t *testing.T) {
			frame, _ := hex.DecodeString(row["hex"])
			m, err := decode(frame)
			if want := named.FindAllStringSubmatch(label, -1); want != nil {
				fault, _ := errors.AsType[*diameter.GrammarError](err)
				for _, w := range want {
					if fault != nil && fault.Result == faults[w[1]] && fault.Path == w[2] {
						refused++
						return
					}
				}
				t.Fatalf("got error %v", err)
			}
			if err != nil {
				t.Fatal(err)
			}
			app := m.Command().App.ID
			checkSame(t, leaves(t, app, encode(t, m)[diameter.HeaderLen:], ""), leaves(t, app, frame[diameter.HeaderLen:], ""))
			same++
		})
	}
	if t.Logf("%d came out the same, and %d were refused", same, refused); same == 0 || refused == 0 {
		t.Error("the table lacks good or bad messages")
	}
}
