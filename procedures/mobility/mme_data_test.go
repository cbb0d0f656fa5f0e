// Insert and Delete Subscriber Data at the MME and SGSN (TS 29.272 5.2.2).

package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestRequestsForUnknownAndKeptData(t *testing.T) {
	r := proctest.New(t)
	const stranger = "001019999999999"
	proctest.Call(r, "hss", "mme", &s6a.CLR{UserName: stranger}, nil)
	proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: stranger}, s6a.ErrUserUnknown)
	proctest.Call(r, "hss", "mme", &s6a.DSR{UserName: stranger}, s6a.ErrUserUnknown)

	d := r.Attached()
	imsi := d.Config().IMSI
	proctest.Call(r, "hss", "mme", &s6a.DSR{UserName: imsi, DSRFlags: 1 << 1}, diameter.ErrUnableToComply)
	proctest.Call(r, "hss", "mme", &s6a.DSR{UserName: imsi, DSRFlags: 1 << 3, ContextIdentifier: []uint32{1}}, diameter.ErrUnableToComply)

	for why, after := range []error{s6a.ErrUserUnknown, s6a.ErrUserUnknown, s6a.ErrUserUnknown, s6a.ErrUserUnknown, nil} {
		d.Attach()
		r.Advance(time.Minute)
		proctest.Call(r, "hss", "mme", &s6a.CLR{UserName: imsi, CancellationType: s6a.CancellationType(why)}, nil)
		proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: imsi}, after)
	}
}

func TestFailedInsertionIsRestored(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached()
	for code, want := range []error{nil, diameter.ErrUnableToComply} {
		large := s6a.SubscriptionData{Extra: []diameter.AVP{{Code: uint32(code), Vendor: 99999, Data: make([]byte, 40<<10)}}}
		proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, SubscriptionData: large}, want)
	}
	r.Move(d, r.Area("mme"))
	r.WantMessages("ULR", 2)
}

func TestPanicInAServiceFailsTheIDR(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached()
	r.Machine("mme").PanicOnce(func(turn actor.Turn) bool { _, is := turn.Message.(mobility.Inserted); return is })
	resubscribe(r, d, `{"apn":"other"}`)
	r.Advance(time.Minute)
	r.Expect("hss>mme IDR", "IDA 5012", "hss>mme IDR", "IDA 2001")
}

func TestNodeActsOnAChange(t *testing.T) {
	for name, data := range map[string]string{
		"barring":             `{"operator_determined_barring":1}`,
		"access restriction":  `{"access_restriction_data":64}`,
		"another zone":        `{"regional_subscription_zone_code":["0002"]}`,
		"unsupported feature": `{"roaming_restricted_due_to_unsupported_feature":0}`,
	} {
		t.Run(name, func(t *testing.T) {
			r := proctest.New(t, nftest.WithMME(mme.WithZone(1, 1), mme.WithZone(2, 7)))
			d := r.Attached(ue.NonIP("meters"))
			resubscribe(r, d, `{"nidd_apn":"meters","subscription_data":`+data+`}`)
			r.Advance(time.Minute)
			r.Expect("IDR", "mme>scef CMR")
			proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
			resubscribe(r, d, `{"nidd_apn":"meters"}`)
			r.Advance(time.Minute)
			proctest.Equal(t, "connection open", d.Status().Open, true)
		})
	}
}

func TestAPNWithdrawnByTheOperatorIsClosed(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(ue.NonIP("meters"))
	resubscribe(r, d, `{}`)
	r.Expect("hss>mme DSR", "mme>scef CMR")
	r.Move(d, r.Area("mme"))
	proctest.Equal(t, "connection open", d.Status().Open, false)
}

func TestRegionalSubscription(t *testing.T) {
	r := proctest.New(t, nftest.WithMME(combinedRoles(mme.WithZone(1, 1), mme.WithZone(2, 7))...))
	d := r.Attached()
	resubscribe(r, d, `{"subscription_data":{"regional_subscription_zone_code":["0001"]}}`)
	proctest.Equal(t, "area restricted", proctest.Next[*s6a.IDA](r, "IDA").IDAFlags.Set, false)
	r.Move(d, r.Area("mme").NewCell(radio.Cell{PLMN: r.MME.PLMN(), TAC: 7, RAT: tgpp.RATTypeEUTRAN}))
	proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
	resubscribe(r, d, `{"subscription_data":{"regional_subscription_zone_code":["0003"]}}`)
	proctest.Equal(t, "IDA-Flags", proctest.Next[*s6a.IDA](r, "IDA 2001").IDAFlags.Value, 1)
	r.Advance(time.Minute)
	proctest.Equal(t, "NOR-Flags", proctest.Next[*s6a.NOR](r, "NOR").NORFlags.Value&2, 2)
}
