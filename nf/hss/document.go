package hss

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/troupe-nf/troupe/nf/internal/avpjson"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A document is a subscriber in the admin API. A PUT of what a GET returned changes nothing.
type document struct {
	IMSI tgpp.IMSI `json:"imsi"`
	// The keys are accepted in a PUT, and never returned.
	K   string `json:"k,omitempty"`
	OPc string `json:"opc,omitempty"`
	OP  string `json:"op,omitempty"`

	AMF        string            `json:"amf"`
	SQN        sequenceNumber    `json:"sqn"`
	GSM        bool              `json:"gsm,omitempty"`
	MSISDN     tgpp.MSISDN       `json:"msisdn,omitempty"`
	ExternalID tgpp.ExternalID   `json:"external_id,omitempty"`
	APN        *tgpp.APN         `json:"apn,omitempty"` // nil for the default, and empty for no IP APN
	NIDDAPN    tgpp.APN          `json:"nidd_apn,omitempty"`
	SCEF       diameter.Identity `json:"scef,omitempty"`
	// RoamIn lists the only other networks that the subscriber may visit. If it is absent, all are allowed.
	RoamIn  *[]tgpp.PLMN `json:"roam_in,omitempty"`
	ResetID string       `json:"reset_id,omitempty"`
	// Data overrides members of the Subscription-Data that is built from the fields above.
	Data avpjson.Object `json:"subscription_data,omitempty"`

	// A PUT ignores the remaining fields. The HSS learns the first five from the network. The
	// last three describe a simulated device, and are accepted because a subscriber file may have them.
	IMEI            tgpp.IMEI       `json:"imei,omitempty"`
	SoftwareVersion string          `json:"software_version,omitempty"`
	SRVCC           *bool           `json:"srvcc,omitempty"`
	MME             *servingNode    `json:"mme,omitempty"`
	SGSN            *servingNode    `json:"sgsn,omitempty"`
	PSMPeriod       json.RawMessage `json:"psm_period,omitempty"`
	PSMActive       json.RawMessage `json:"psm_active,omitempty"`
	EDRX            json.RawMessage `json:"edrx,omitempty"`
}

// A sequenceNumber is an SQN, given as a JSON number or as a string in the format of a
// subscriber file.
type sequenceNumber string

func (n *sequenceNumber) UnmarshalJSON(text []byte) error {
	var number uint64
	if json.Unmarshal(text, &number) == nil {
		*n = sequenceNumber(fmt.Sprintf("%#x", number))
		return nil
	}
	return json.Unmarshal(text, (*string)(n))
}

type servingNode struct {
	Host           diameter.Identity `json:"host"`
	Realm          diameter.Identity `json:"realm"`
	PLMN           tgpp.PLMN         `json:"plmn,omitzero"`
	RAT            string            `json:"rat"`
	Number         tgpp.MSISDN       `json:"number,omitempty"`
	Purged         bool              `json:"purged,omitempty"`
	AreaRestricted bool              `json:"area_restricted,omitempty"`
	IMSVoice       *bool             `json:"ims_voice,omitempty"`
}

// is returns whether a member has a value, or nil if the member is absent.
func is[T comparable](member diameter.Opt[T], value T) *bool {
	if !member.Set {
		return nil
	}
	return new(member.Value == value)
}

func servingNodeOf(r *subscription.Registration) *servingNode {
	if r == nil {
		return nil
	}
	return &servingNode{
		r.Host, r.Realm, r.PLMN, r.RAT.String(), r.Number, r.Purged, r.AreaRestricted,
		is(r.IMSVoice, s6a.HomogeneousSupportOfIMSVoiceOverPSSessionsSupported),
	}
}

const apnProfile = "apn_configuration_profile"

// documentOf describes a subscriber with the simple fields as far as they go, and puts the
// rest of its profile in subscription_data.
func (h *HSS) documentOf(imsi tgpp.IMSI, s *subscription.Subscriber) document {
	d := document{
		IMSI: imsi, AMF: fmt.Sprintf("%04x", s.Credentials.AMF), SQN: sequenceNumber(fmt.Sprintf("0x%012x", s.Credentials.SQN)),
		GSM: s.Credentials.GSM, MSISDN: s.Identity.MSISDN, ExternalID: s.Identity.ExternalID,
		IMEI: s.IMEI, SoftwareVersion: s.SoftwareVersion, MME: servingNodeOf(s.MME), SGSN: servingNodeOf(s.SGSN),
		ResetID: s.ResetID, SRVCC: is(s.SRVCC, s6a.UESRVCCCapabilitySupported),
	}
	if s.Roaming != nil {
		d.RoamIn = new(append([]tgpp.PLMN{}, s.Roaming.Except...))
	}
	data := s.Profile.Data()
	plan := subscription.PlanOf(data)
	if plan.NIDDAPN != "" {
		plan.SCEF = h.scefNamed(plan.SCEF.Host) // the value that a PUT of this document would store
	}
	d.Data = difference(avpjson.Encode(plan.Data()), avpjson.Encode(data))
	if d.Data[apnProfile] == nil {
		d.APN, d.NIDDAPN, d.SCEF = &plan.APN, plan.NIDDAPN, plan.SCEF.Host
	}
	return d
}

// scefNamed returns the SCEF with this host in the HSS's realm, or the configured one if host is empty.
func (h *HSS) scefNamed(host diameter.Identity) device.Node {
	if host == "" {
		return h.scef
	}
	return device.Node{Host: host, Realm: h.Realm()}
}

// difference returns the members of actual that differ from usual, with a null for each that
// only usual has. It modifies actual.
func difference(usual, actual avpjson.Object) avpjson.Object {
	for name := range usual {
		if actual[name] == nil {
			actual[name] = json.RawMessage("null")
		}
	}
	maps.DeleteFunc(actual, func(name string, value json.RawMessage) bool { return bytes.Equal(value, usual[name]) })
	return actual
}

// subscriptionOf converts the body of a PUT to the subscription that it asks for.
func (h *HSS) subscriptionOf(imsi tgpp.IMSI, d *document) (subscription.Subscription, error) {
	s := subscription.Subscription{IMSI: imsi, ResetID: d.ResetID, KeepKeys: d.K == "" && d.OPc == "" && d.OP == ""}
	switch {
	case d.IMSI != "" && d.IMSI != imsi:
		return s, errors.New("the imsi in the body differs from the one in the path")
	case d.Data[apnProfile] != nil && (d.APN != nil || d.NIDDAPN != "" || d.SCEF != ""):
		return s, errors.New("give either " + apnProfile + ", or apn, nidd_apn and scef")
	}
	sim, err := d.sim(imsi, s.KeepKeys)
	if err != nil {
		return s, err
	}
	row := h.rowOf(sim)
	if d.APN != nil && *d.APN == "" {
		row.Plan.APN = ""
	}
	row.Plan.SCEF, row.Credentials.GSM = h.scefNamed(d.SCEF), d.GSM
	s.Credentials, s.Data = row.Credentials, row.Plan.Data()
	if d.RoamIn != nil {
		s.Roaming = &subscription.Roaming{Except: *d.RoamIn}
	}
	if err := avpjson.Decode(d.Data, s.Data); err != nil {
		return s, fmt.Errorf("subscription_data: %w", err)
	}
	return s, nil
}

// sim parses the document's fields with the rules for a row of a subscriber file. A row must
// have keys, so a document without them is given zeros.
func (d *document) sim(imsi tgpp.IMSI, withoutKeys bool) (provision.SIM, error) {
	columns := map[string]string{
		"imsi": string(imsi), "k": d.K, "opc": d.OPc, "op": d.OP, "amf": d.AMF, "sqn": string(d.SQN),
		"msisdn": string(d.MSISDN), "external_id": string(d.ExternalID), "apn": string(*cmp.Or(d.APN, new(tgpp.APN))), "nidd_apn": string(d.NIDDAPN),
	}
	if withoutKeys {
		columns["k"], columns["opc"] = strings.Repeat("0", 32), strings.Repeat("0", 32)
	} else if d.OP == "" && d.OPc == "" {
		return provision.SIM{}, errors.New("k needs opc or op")
	}
	sim, err := provision.ParseSIM(func(column string) string { return columns[column] })
	if err == nil && sim.IMSI != imsi {
		err = errors.New("an IMSI has only digits")
	}
	return sim, err
}
