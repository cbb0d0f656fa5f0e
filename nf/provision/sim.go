package provision

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	defaultAMF       = 0x8000
	defaultAPN       = "internet"
	defaultPSMPeriod = 54 * time.Minute // T3412's default in TS 24.301
	defaultPSMActive = 10 * time.Second
)

// A SIM is one row of a subscriber or device file. What the row leaves out is
// zero, unless a default is given here.
type SIM struct {
	Line int // where the row starts, from 1

	IMSI   tgpp.IMSI
	K, OPc aka.Key // OPc is derived if the row has OP
	AMF    aka.AMF // 8000 by default
	SQN    aka.SQN // the last one used

	MSISDN     tgpp.MSISDN
	ExternalID tgpp.ExternalID
	APN        tgpp.APN // "internet" by default
	NIDDAPN    tgpp.APN
	IMEI       tgpp.IMEI

	// The device uses power saving mode if PSMPeriod is not zero. It then wakes
	// that often, and stays reachable for PSMActive, which may be zero.
	PSMPeriod, PSMActive time.Duration

	EDRX time.Duration // the paging cycle
}

// String describes s on one line, without its keys.
func (s SIM) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "line %d: imsi=%s amf=%04x sqn=0x%012x", s.Line, s.IMSI, s.AMF, s.SQN)
	for f, text := range [...]string{
		msisdn: string(s.MSISDN), externalID: string(s.ExternalID),
		apn: string(s.APN), niddAPN: string(s.NIDDAPN), imei: string(s.IMEI),
	} {
		if text != "" {
			fmt.Fprintf(&b, " %s=%s", fieldNames[f], text)
		}
	}
	if s.PSMPeriod > 0 {
		fmt.Fprintf(&b, " psm_period=%v psm_active=%v", s.PSMPeriod, s.PSMActive)
	}
	if s.EDRX > 0 {
		fmt.Fprintf(&b, " edrx=%v", s.EDRX)
	}
	return b.String()
}

// LoadSIMs reads the file at path as ReadSIMs does.
func LoadSIMs(path string) ([]SIM, error) { return load(path, ReadSIMs) }

// ReadSIMs reads a table with a header, srsRAN's user_db.csv or an Open5GS export.
// It returns the SIMs in order, each once. No two share an IMSI, an MSISDN or an
// external identifier. Its errors start with name.
func ReadSIMs(name string, r io.Reader) ([]SIM, error) {
	list := simList{
		byIMSI: map[tgpp.IMSI]int{}, msisdnLine: map[tgpp.MSISDN]int{}, externalIDLine: map[tgpp.ExternalID]int{},
	}
	if err := read(name, r, simRows, list.add); err != nil {
		return nil, err
	}
	return list.sims, nil
}

var simLayout = layout{
	required: [][]field{{imsi}, {k}, {opc, op}},
	optional: []field{amf, sqn, msisdn, externalID, apn, niddAPN, imei, psmPeriod, psmActive, edrx},
	srsRAN:   true,
}

func simRows(in *input, each func(*record)) error {
	if startsJSON().Match(in.start) {
		return open5GSRows(in, each)
	}
	return simLayout.rows(in, each)
}

func parseSIM(r *record) SIM {
	s := SIM{Line: r.line, IMSI: required(r, imsi, parseIMSI), K: required(r, k, parseKey), AMF: defaultAMF}
	s.OPc = parseOPc(r, s.K)
	if r.text[amf] != "" {
		s.AMF = optional(r, amf, parseAMF)
	}
	s.SQN = optional(r, sqn, parseSQN)
	s.MSISDN = optional(r, msisdn, parseMSISDN)
	s.ExternalID = optional(r, externalID, parseExternalID)
	s.APN = cmp.Or(optional(r, apn, parseAPN), defaultAPN)
	s.NIDDAPN = optional(r, niddAPN, parseAPN)
	s.IMEI = optional(r, imei, parseIMEI)
	s.PSMPeriod, s.PSMActive = parsePSM(r)
	s.EDRX = optional(r, edrx, parseDuration)
	return s
}

// parseOPc returns the row's OPc, or derives it from the row's OP. If the row has both, they must agree.
func parseOPc(r *record, key aka.Key) aka.Key {
	if r.text[op] == "" && (r.columns == nil || r.columns[opc] > 0) {
		return required(r, opc, parseKey)
	}
	derived := aka.OPc(key, required(r, op, parseKey))
	if r.text[opc] != "" && !optional(r, opc, parseKey).Equal(derived) {
		r.refuse(opc, "it is not what k and op give: keep only the one that is right")
	}
	return derived
}

// parsePSM returns the row's power saving timers. If the row has only one, the other gets its default.
func parsePSM(r *record) (period, active time.Duration) {
	period, active = optional(r, psmPeriod, parseDuration), optional(r, psmActive, parseDuration)
	switch hasActive := r.text[psmActive] != ""; {
	case hasActive && r.text[psmPeriod] == "":
		period = defaultPSMPeriod
	case !hasActive:
		active = min(defaultPSMActive, period/2)
	}
	if active > period {
		r.refuse(psmActive, "it is longer than psm_period, %v: are the two swapped?", period)
	}
	return period, active
}

// A simList collects the rows of a file, and finds those that repeat an identity.
type simList struct {
	sims           []SIM
	byIMSI         map[tgpp.IMSI]int // the index in sims
	msisdnLine     map[tgpp.MSISDN]int
	externalIDLine map[tgpp.ExternalID]int
}

func (l *simList) add(r *record) {
	s := parseSIM(r)
	if r.err != nil {
		return
	}
	if i, repeated := l.byIMSI[s.IMSI]; repeated {
		checkRepeat(r, l.sims[i], s)
		return
	}
	checkUnique(r, msisdn, l.msisdnLine, s.MSISDN)
	checkUnique(r, externalID, l.externalIDLine, s.ExternalID.Canonical())
	l.byIMSI[s.IMSI] = len(l.sims)
	if len(l.sims) == cap(l.sims) {
		l.sims = slices.Grow(l.sims, len(l.sims)) // double it: append grows a long slice more slowly, and so copies more
	}
	l.sims = append(l.sims, s)
}

// checkRepeat refuses a second row for an IMSI, unless it is the same as the first.
func checkRepeat(r *record, first, again SIM) {
	again.Line = first.Line
	switch {
	case again.K != first.K || again.OPc != first.OPc:
		r.refuse(imsi, "line %d has the same IMSI with different keys", first.Line)
	case again != first:
		r.refuse(imsi, "line %d has the same IMSI with different settings", first.Line)
	}
}

// checkUnique refuses the row if an earlier one has the same identity. Otherwise it records
// the row's line in lines.
func checkUnique[T ~string](r *record, f field, lines map[T]int, id T) {
	if line, taken := lines[id]; taken {
		r.refuse(f, "line %d gives it to another IMSI", line)
	} else if id != "" {
		lines[id] = r.line
	}
}
