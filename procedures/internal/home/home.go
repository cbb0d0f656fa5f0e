// Package home finds the realm of a subscriber's home network.
package home

import (
	"fmt"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// threeDigitMNC lists the countries whose network codes have three digits (ITU-T E.212),
// since an IMSI does not show the length. A country with both lengths needs configuration.
const threeDigitMNC = "302 310 311 312 313 314 315 316 334 338 342 344 346 348 354 356 358 360 365 366 376 405 708 722 732"

// Realm returns the realm that TS 23.003 19.2 derives from an IMSI.
func Realm(imsi tgpp.IMSI) diameter.Identity {
	digits := string(imsi) + "000000"
	mcc, mnc := digits[:3], "0"+digits[3:5]
	if strings.Contains(threeDigitMNC, mcc) {
		mnc = digits[3:6]
	}
	return diameter.Identity(fmt.Sprintf("epc.mnc%s.mcc%s.3gppnetwork.org", mnc, mcc))
}
