package mobility

import (
	"fmt"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Home is the realm of the HSS for the IMSIs that begin with Prefix.
type Home struct {
	Prefix string
	Realm  diameter.Identity
}

// threeDigitMNC lists the countries whose network codes have three digits (ITU-T E.212),
// since an IMSI does not show the length. A country with both lengths needs a [Home].
const threeDigitMNC = "302 310 311 312 313 314 315 316 334 338 342 344 346 348 354 356 358 360 365 366 376 405 708 722 732"

// homeRealm returns the realm of the longest prefix that matches, or else that of TS 23.003 19.2.
func homeRealm(homes []Home, imsi tgpp.IMSI) diameter.Identity {
	var best *Home
	for i, home := range homes {
		if strings.HasPrefix(string(imsi), home.Prefix) && (best == nil || len(home.Prefix) > len(best.Prefix)) {
			best = &homes[i]
		}
	}
	if best != nil {
		return best.Realm
	}
	digits := string(imsi) + "000000"
	mcc, mnc := digits[:3], "0"+digits[3:5]
	if strings.Contains(threeDigitMNC, mcc) {
		mnc = digits[3:6]
	}
	return diameter.Identity(fmt.Sprintf("epc.mnc%s.mcc%s.3gppnetwork.org", mnc, mcc))
}
