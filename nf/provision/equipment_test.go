package provision_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

const cleanEquipment = `imei,status
490154203237518,permitted
49015420323751,WHITELISTED
35209900176148,Blacklisted
01234500,tracked
`

func readEquipment(text string) ([]provision.Equipment, error) {
	return provision.ReadEquipment("eir.csv", strings.NewReader(text))
}

func TestEquipmentInEveryForm(t *testing.T) {
	want := []provision.Equipment{
		{IMEI: "49015420323751", Status: s13.EquipmentStatusWhitelisted},
		{IMEI: "35209900176148", Status: s13.EquipmentStatusBlacklisted},
		{TAC: "01234500", Status: s13.EquipmentStatusGreylisted},
	}
	for name, save := range savedForms {
		got, err := readEquipment(save(cleanEquipment))
		for i := range got {
			got[i].Line = 0
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestEquipmentString(t *testing.T) {
	got, err := readEquipment(cleanEquipment)
	want := "[line 2: imei=49015420323751 status=permitted line 4: imei=35209900176148 status=blocked line 5: tac=01234500 status=tracked]"
	if fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEquipmentRefusals(t *testing.T) {
	for row, want := range map[string]string{
		"4.90154E+14,blocked":     "column 1 (imei): a spreadsheet",
		"1234500,blocked":         "column 1 (imei): it has 7 digits",
		"13263000000009,blocked":  "column 1 (imei): it looks like 15 digits whose leading zero",
		"86000000000000,stolen":   "column 2 (status): it must be permitted",
		"86000000000000":          "column 2 (status): it is missing",
		"352099001761481,tracked": "column 2 (status): line 4 has the same equipment as blocked",
	} {
		got, err := readEquipment(cleanEquipment + row)
		if got != nil || !strings.HasPrefix(fmt.Sprint(err), "eir.csv: line 6, "+want) {
			t.Errorf("%s: got %v, %v; want %s", row, got, err, want)
		}
	}
}

func FuzzReadEquipment(f *testing.F) {
	for _, save := range savedForms {
		f.Add(save(cleanEquipment))
	}
	f.Fuzz(func(t *testing.T, file string) {
		list, err := readEquipment(file)
		if err != nil && list != nil {
			t.Fatalf("%v with %v", list, err)
		}
		for _, e := range list {
			device, model := len(e.IMEI) == 14 && e.IMEI.Valid() && e.TAC == "", e.IMEI == "" && len(e.TAC) == 8
			if !device && !model {
				t.Fatalf("accepted %v", e)
			}
		}
	})
}
