package provision

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	"unique"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// The argument of each parser here is a substring of a line that holds secret keys. So its
// errors never quote the argument, and its result is a copy, which does not keep the line in memory.

const (
	tacDigits = 8

	// grouping is what people put between the digits of a long number.
	grouping = " -\u00a0\u202f"

	keepAsText = "format the column as text, and fill it from the original again"
)

var (
	spreadsheetNumber = pattern(`^\+?[0-9]+([.,][0-9]+)?[eE]\+?[0-9]{1,2}$|^[0-9]+([.,][0-9]+)+$`)
	anyKey            = pattern(`[0-9a-fA-F]{32}`)
	days              = pattern(`^([0-9]{1,4})d(.*)$`)

	errSpreadsheet = errors.New("a spreadsheet has turned it into a number and may have lost digits: " + keepAsText)
	errStrayKey    = errors.New("it looks like a key: are the columns out of step with the header?")
)

// diagnose returns the error for a bad value. It names the likely cause if it recognises one,
// and otherwise states the rule that the value breaks.
func diagnose(s, rule string, args ...any) error {
	switch {
	case anyKey().MatchString(s):
		return errStrayKey
	case spreadsheetNumber().MatchString(s):
		return errSpreadsheet
	}
	return fmt.Errorf(rule, args...)
}

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

func cutHexPrefix(s string) (digits string, found bool) {
	if len(s) >= 2 && strings.EqualFold(s[:2], "0x") {
		return s[2:], true
	}
	return s, false
}

func parseIMSI(s string) (tgpp.IMSI, error) {
	digits := without(s, grouping)
	// No country code starts with 1, and no real IMSI is shorter than 14 digits.
	if isDigits(digits) && digits[0] != '0' && (len(digits) < 14 || len(digits) == 14 && digits[0] == '1') {
		return "", fmt.Errorf("it has only %d digits, so a spreadsheet has probably dropped its leading zeros: %s", len(digits), keepAsText)
	}
	id, err := tgpp.ParseIMSI(strings.Clone(digits))
	if err != nil {
		return "", diagnose(s, "%v", err)
	}
	return id, nil
}

func parseKey(s string) (aka.Key, error) {
	digits, _ := cutHexPrefix(s)
	key, err := aka.ParseKey(without(digits, grouping+":"))
	if err != nil && len(s) < 2*len(key) && spreadsheetNumber().MatchString(s) {
		return key, errSpreadsheet
	}
	return key, err
}

func parseAMF(s string) (aka.AMF, error) {
	digits, _ := cutHexPrefix(s)
	n, err := strconv.ParseUint(digits, 16, 16)
	if err != nil {
		return 0, diagnose(s, "it must be four hexadecimal digits, such as 8000")
	}
	return aka.AMF(n), nil
}

func parseSQN(s string) (aka.SQN, error) {
	digits, hexadecimal := cutHexPrefix(s)
	base := 10
	if hexadecimal || len(s) == 12 {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 48)
	if err != nil {
		return 0, diagnose(s, "it must be below 2^48, in decimal, or in hexadecimal with 0x or exactly 12 digits")
	}
	return aka.SQN(n), nil
}

func parseMSISDN(s string) (tgpp.MSISDN, error) {
	number, err := tgpp.ParseMSISDN(strings.Clone(without(s, grouping+"()")))
	if err != nil {
		return "", diagnose(s, "%v", err)
	}
	return number, nil
}

func parseExternalID(s string) (tgpp.ExternalID, error) {
	id, err := tgpp.ParseExternalID(strings.Clone(s))
	if err != nil {
		return "", diagnose(s, "it must be local@domain, without spaces, in a file saved as UTF-8")
	}
	return id, nil
}

func parseAPN(s string) (tgpp.APN, error) {
	// A key in the wrong column is a valid APN, and would then be printed and sent to peers.
	if _, err := tgpp.ParseAPN(s); err != nil || len(s) >= 32 && anyKey().MatchString(s) {
		return "", diagnose(s, "it must be one name of letters, digits, hyphens and dots")
	}
	return tgpp.APN(unique.Make(s).Value()), nil
}

func parseIMEI(s string) (tgpp.IMEI, error) {
	digits := without(s, grouping+"/")
	id, err := tgpp.ParseIMEI(strings.Clone(digits))
	if err != nil {
		return "", diagnose(s, "%v", err)
	}
	// Many IMEIs start with 01. If a spreadsheet drops the 0, the rest identifies another device.
	if len(digits) == 14 && digits[0] == '1' && luhn(digits) {
		return "", errors.New("it looks like 15 digits whose leading zero a spreadsheet dropped: " +
			"put that back, or if the 14 digits are right, add the check digit")
	}
	return id, nil
}

// luhn reports whether digits end with their check digit (TS 23.003 annex B).
func luhn(digits string) bool {
	sum := 0
	for i := range len(digits) {
		n := int(digits[len(digits)-1-i]-'0') << (i % 2)
		sum += n/10 + n%10
	}
	return sum%10 == 0
}

// parseDuration reads a duration with Go's units, or with d for days.
func parseDuration(s string) (time.Duration, error) {
	text := strings.ToLower(without(s, " "))
	if strings.Contains(text, "d") {
		if parts := days().FindStringSubmatch(text); parts != nil {
			n, _ := strconv.Atoi(parts[1])
			text = fmt.Sprint(24*n, "h", parts[2])
		}
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, errors.New("it must be a duration with a unit, such as 20.48s, 30m, 24h or 7d")
	}
	return d, nil
}

// pattern compiles a regular expression when it is first used, and not when the program starts.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
