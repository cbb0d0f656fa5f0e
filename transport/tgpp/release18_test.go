package tgpp_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam/avp"

	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// release18 has the members that TS 29.272 v18.7.0 gives a message or group beyond those of the reference.
const release18 = `ULR [UE-SRVCC-Capability] [Homogeneous-Support-of-IMS-Voice-Over-PS-Sessions] [GMLC-Address] *[Active-APN]
ULR [Equivalent-PLMN-List] [Coupled-Node-Diameter-ID] [Adjacent-PLMNs]
ULA *[Reset-ID]
IDR *[Reset-ID]
IDA [IMS-Voice-Over-PS-Sessions-Supported] [Local-Time-Zone]
RSR *[Reset-ID] [Subscription-Data-Deletion]
NOR [UE-SRVCC-Capability] [Homogeneous-Support-of-IMS-Voice-Over-PS-Sessions] [Emergency-Services]
Subscription-Data [A-MSISDN] [ICS-Indicator] [MPS-Priority] [VPLMN-LIPA-Allowed] [Relay-Node-Indicator] [MDT-User-Consent]
Subscription-Data [Subscribed-VSRVCC] [ProSe-Subscription-Data] [Emergency-Info] [V2X-Subscription-Data] [V2X-Subscription-Data-Nr]
Subscription-Data [Broadcast-Location-Assistance-Data-Types] [Aerial-UE-Subscription-Information] [Core-Network-Restrictions]
Subscription-Data [Subscribed-ARPI] [IAB-Operation-Permission]
APN-Configuration-Profile [Third-Context-Identifier]
APN-Configuration [SIPTO-Permission] [LIPA-Permission] [Restoration-Priority] [SIPTO-Local-Network-Permission] [WLAN-offloadability]
APN-Configuration [PDN-Connection-Continuity] [Interworking-5GS-Indicator] [Ethernet-PDN-Type-Indicator]
AMBR [Extended-Max-Requested-BW-UL] [Extended-Max-Requested-BW-DL]
Trace-Data [MDT-Configuration] [MDT-Configuration-NR] [Trace-Reporting-Consumer-Uri]
PDP-Context [Ext-PDP-Type] [Ext-PDP-Address] [SIPTO-Permission] [LIPA-Permission] [Restoration-Priority] [SIPTO-Local-Network-Permission]`

func TestS6aHasTheGrammarsOfRelease18(t *testing.T) {
	app, grammars := uint32(s6a.Application.ID), map[string][]string{}
	for _, cmd := range s6a.Commands {
		def, _ := parser(t).FindCommand(app, cmd.Code)
		grammars[cmd.Request], grammars[cmd.Answer] = membersOf(def.Request.Rule), membersOf(def.Answer.Rule)
	}
	for line := range strings.Lines(release18) {
		name, members, _ := strings.Cut(line, " ")
		if def, err := parser(t).FindAVP(app, name); err == nil {
			grammars[name] = membersOf(def.Data.Rule)
		}
		for _, member := range membersIn(members) {
			if !slices.Contains(grammars[name], member) {
				t.Errorf("%s lacks %s", name, member)
			}
		}
	}
}

// The codes are those of TS 29.272 v18.7.0 table 7.3.1/1, without 1639 to 1641, which only S7a uses.
func TestS6aAndS13CarryEveryAVPOfRelease18(t *testing.T) {
	flags := map[uint32]uint8{}
	for _, m := range populated() {
		if app := m.Command().App.Name; app == "S6a" || app == "S13" {
			_, avps := readForeign(t, encode(t, m))
			for _, a := range avps {
				flags[a.Code] = a.Flags
			}
		}
	}
	for _, codes := range [][2]uint32{
		{1400, 1450}, {1452, 1454}, {1456, 1459}, {1462, 1499}, {1600, 1638}, {1642, 1643}, {1645, 1645}, {1648, 1650}, {1654, 1727},
	} {
		for code := codes[0]; code <= codes[1]; code++ {
			want := uint8(avp.Vbit)
			if code <= 1490 && code != 1444 { // Release 8 has the M bit, except on User-Id.
				want |= avp.Mbit
			}
			if flags[code] != want {
				t.Errorf("AVP %d has flags %#x, want %#x", code, flags[code], want)
			}
		}
	}
}
