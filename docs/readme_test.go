package docs

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
)

func TestADayOfSleep(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second), ue.NonIP("meters"))
	lab.Advance(time.Minute) // attached, then asleep

	lab.App.Send(meter, []byte("read"))
	lab.Advance(24 * time.Hour) // refused with 5653, and delivered when the meter wakes

	lab.Expect("scef>mme TDR", "mme>scef TDA 5653", "mme>scef CMR", "scef>mme TDR", "mme>scef TDA 2001")
}

func TestReadmeListsEveryPage(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	for _, page := range pages {
		if !strings.Contains(text(t, "../README.md"), "](docs/"+page+") |") {
			t.Errorf("the README's table lacks %s", page)
		}
	}
}
