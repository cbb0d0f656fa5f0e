package diameter_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// Each of these must be accepted, and come out as it went in.
func TestWhatNoFieldHoldsSurvives(t *testing.T) {
	for name, avps := range map[string][]byte{
		"unknown without M":    slices.Concat(userName, plmn, raw(1, 99999, 0, []byte("abcde"))),
		"unknown in a group":   slices.Concat(userName, eutran(raw(7777, tgppV, 0, u32(3))), plmn),
		"known, but not here":  slices.Concat(userName, plmn, raw(1405, tgppV, m, u32(2)), raw(55, 0, m, u32(1))),
		"no IMSI in User-Name": slices.Concat(text(1, "alice"), plmn),
		"empty User-Name":      slices.Concat(plmn, text(1, "")),
		"empty optional host":  slices.Concat(userName, plmn, text(293, "")),
		"empty octets":         slices.Concat(userName, eutran(raw(1411, tgppV, m)), plmn),
		"empty group":          slices.Concat(userName, eutran(), plmn),
		"optional zero":        slices.Concat(userName, plmn, raw(1679, tgppV, 0, u32(0))),
	} {
		t.Run(name, func(t *testing.T) {
			wantOctets(t, mustEncode(t, mustDecode(t, air(avps), new(s6a.AIR))), air(avps))
		})
	}
}

func TestAFieldReplacesTheEmptyAVPKeptForIt(t *testing.T) {
	req := mustDecode(t, air(text(1, ""), plmn), new(s6a.AIR))
	req.UserName = "001010000000001"
	wantOctets(t, mustEncode(t, req), air(userName, plmn))
}

func TestHarmlessDeviationsAreAccepted(t *testing.T) {
	unpadded := unhex("00000580 c0000019 000028af 00000583 c000000d 000028af 01000000")
	for name, frame := range map[string][]byte{
		"no P bit":                frameOf(0x80, 318, 16777251, envelope, userName, plmn),
		"any order":               frameOf(0xc0, 318, 16777251, plmn, userName, envelope),
		"wrong M bits":            air(raw(1, 0, 0, []byte("001010000000001")), plmn, raw(1679, tgppV, m, u32(1))),
		"reserved bits":           frameOf(0xcf, 318, 16777251, envelope, userName, raw(1407, tgppV, 0x7f, unhex("00f110"))),
		"group without last pad":  air(userName, plmn, unpadded),
		"two vendors, as of 3588": air(userName, plmn, raw(260, 0, m, raw(266, 0, m, u32(tgppV)), raw(266, 0, m, u32(193)), raw(258, 0, m, u32(4)))),
	} {
		var req s6a.AIR
		if err := diameter.Decode(frame, &req); err != nil || req.UserName != "001010000000001" || req.VisitedPLMNID.String() != "001-01" {
			t.Errorf("%s: error %v, %+v", name, err, req)
		}
	}
}

func TestTerminalInformationWithAnySubsetOfMembers(t *testing.T) {
	members := [][]byte{raw(1402, tgppV, m, []byte("490154203237518")), raw(1471, tgppV, m, u32(1)), raw(1403, tgppV, m, []byte("01"))}
	for subset := range 1 << len(members) {
		var some []byte
		for i, member := range members {
			if subset>>i&1 == 1 {
				some = append(some, member...)
			}
		}
		frame := frameOf(0xc0, 316, 16777251, envelope, userName, raw(1401, tgppV, m, some), raw(1032, tgppV, m, u32(1099)), raw(1405, tgppV, m, u32(2)), plmn)
		wantOctets(t, mustEncode(t, mustDecode(t, frame, new(s6a.ULR))), frame)
	}
}

func TestResultsOfAnswers(t *testing.T) {
	code := func(n uint32) []byte { return raw(268, 0, m, u32(n)) }
	experimental := func(n uint32) []byte { return raw(297, 0, m, raw(266, 0, m, u32(tgppV)), raw(298, 0, m, u32(n))) }
	for name, c := range map[string]struct {
		frame         []byte
		result, fault error
	}{
		"base 5001":            {aia(0x40, session, code(5001), state, origin), diameter.ErrAVPUnsupported, nil},
		"experimental 5001":    {aia(0x40, session, experimental(5001), state, origin), s6a.ErrUserUnknown, nil},
		"experimental success": {aia(0x40, session, experimental(2001), state, origin), nil, nil},
		"both kinds":           {aia(0x40, session, experimental(5001), success, state, origin), s6a.ErrUserUnknown, nil},
		"an agent's E bit":     {frameOf(0x20, 318, 0, origin, code(3002)), diameter.ErrUnableToDeliver, nil},
		"a broken Failed-AVP":  {aia(0x40, origin, code(5014), raw(279, 0, m, unhex("00000001 40000099"))), diameter.ErrInvalidAVPLength, nil},
		"no result":            {aia(0x40, session, state, origin), nil, diameter.ErrMissingAVP},
		"no origin":            {aia(0x60, session, code(3002)), diameter.ErrUnableToDeliver, diameter.ErrMissingAVP},
		"success lacks state":  {aia(0x40, session, success, origin), nil, diameter.ErrMissingAVP},
		"success with E":       {aia(0x60, session, success, state, origin), nil, diameter.ErrInvalidHeaderBits},
	} {
		var ans s6a.AIA
		if err := diameter.Decode(c.frame, &ans); !errors.Is(err, c.fault) || !errors.Is(diameter.Err(&ans), c.result) {
			t.Errorf("%s: fault %v, result %v", name, err, diameter.Err(&ans))
		}
	}
}

func TestOnlyASuccessNeedsItsRequiredMembers(t *testing.T) {
	daa := func(result []byte) []byte {
		return frameOf(0x40, 8388639, 16777309, session, raw(258, 0, m, u32(16777309)), result, state, origin)
	}
	if err := diameter.Decode(daa(success), new(tsp.DAA)); !errors.Is(err, diameter.ErrMissingAVP) {
		t.Errorf("decoding a success: %v", err)
	}
	ans := address(new(tsp.DAA))
	if _, err := encode(ans); !errors.Is(err, diameter.ErrMissingAVP) {
		t.Errorf("encoding a success: %v", err)
	}
	failure := daa(raw(268, 0, m, u32(5012)))
	mustDecode(t, failure, new(tsp.DAA))
	ans.Fail(errors.New("private"))
	failure[4] |= 0x20
	wantOctets(t, mustEncode(t, ans), failure)
}

func TestAMemberThatTheApplicationLacksIsKeptAndStoredUnread(t *testing.T) {
	noMSISDN := raw(701, tgppV, m, unhex("ff21"))
	frame := frameOf(0xc0, 8388733, 16777346, session, raw(3102, tgppV, m, userName, noMSISDN), raw(1020, tgppV, m, []byte{5}), envelope[len(session):])
	req := mustDecode(t, frame, new(t6a.ODR))
	clone, err := diameter.Clone(&req.UserIdentifier)
	if err != nil {
		t.Fatal(err)
	}
	req.UserIdentifier = *clone
	wantOctets(t, mustEncode(t, req), frame)
	if none, err := diameter.Clone((*tgpp.UserIdentifier)(nil)); none != nil || err != nil {
		t.Errorf("the clone of nil is %v, error %v", none, err)
	}
}
