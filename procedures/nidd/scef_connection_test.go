// Connection management at the SCEF (TS 29.128 5.7.3).

package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestSCEFChecksInOrder(t *testing.T) {
	r := newScriptedMME(t, acceptTDR)
	proctest.Call(r, "mme", "scef", cmr(2, 5, 7), t6a.ErrUserUnknown)
	proctest.Call(r, "mme", "scef", cmr(2, 5, establishment), t6a.ErrUserUnknown)
	proctest.Call(r, "mme", "scef", odr(2, 5), t6a.ErrUserUnknown)
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), t6a.ErrNIDDConfigurationNotAvailable)
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, 7), t6a.ErrOperationNotAllowed)
	proctest.Call(r, "mme", "scef", cmr(1, 5, update), t6a.ErrInvalidEPSBearer)
	proctest.Call(r, "mme", "scef", cmr(1, 5, release), t6a.ErrInvalidEPSBearer)
	proctest.Equal(t, "charging id", proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil).PDNConnectionChargingID.Set, true)
	proctest.Call(r, "mme", "scef", odr(1, 6), t6a.ErrInvalidEPSBearer)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	proctest.Call(r, "mme", "scef", cmr(1, 5, release), nil)
	proctest.Call(r, "mme", "scef", odr(1, 5), t6a.ErrInvalidEPSBearer)
}

func TestMalformedBearerIsCheckedLast(t *testing.T) {
	r := newScriptedMME(t, acceptTDR)
	r.configure()
	long := func(req *t6a.CMR) *t6a.CMR {
		req.BearerIdentifier = make([]byte, 33)
		return req
	}
	proctest.Call(r, "mme", "scef", long(cmr(2, 0, update)), t6a.ErrUserUnknown)
	proctest.Call(r, "mme", "scef", long(cmr(1, 0, 7)), t6a.ErrOperationNotAllowed)
	proctest.Call(r, "mme", "scef", long(cmr(1, 0, establishment)), t6a.ErrInvalidEPSBearer)
}

func TestSeveralConnectionsToOneAPN(t *testing.T) {
	var bearers []byte
	r := newScriptedMME(t, func(in incomingTDR) {
		bearers = append(bearers, in.Request.BearerIdentifier[0])
		switch {
		case len(bearers) == 1:
			in.Settle(t6a.ErrUserTemporarilyUnreachable)
		case in.Request.BearerIdentifier[0] == 5:
			in.Settle(t6a.ErrInvalidEPSBearer)
		default:
			acceptTDR(in)
		}
	}, proctest.Peer("mme2", "scef", proctest.Receives(acceptTDR)))
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	proctest.Call(r, "mme", "scef", cmr(1, 6, establishment), nil)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	proctest.Call(r, "mme", "scef", odr(1, 6), nil)

	// A new connection shows that the device is reachable. When the MME does not know a bearer, the SCEF tries the next.
	r.send("a")
	r.Advance(time.Minute)
	proctest.Call(r, "mme", "scef", cmr(1, 7, establishment), nil)
	r.Advance(time.Second)
	proctest.Equal(t, "the bearers tried", bearers, []byte{5, 5, 6})
	r.wantStatuses(t8.Success)

	// A connection at another node ends all those at the first.
	proctest.Call(r, "mme2", "scef", cmr(1, 5, establishment), nil)
	proctest.Call(r, "mme", "scef", odr(1, 6), t6a.ErrInvalidEPSBearer)
	for bearer := range byte(14) {
		proctest.Call(r, "mme2", "scef", cmr(1, 6+bearer, establishment), nil)
	}
	proctest.Call(r, "mme2", "scef", cmr(1, 20, establishment), diameter.ErrResourcesExceeded)
}

func TestOptionsAtEstablishmentUpdateAndRelease(t *testing.T) {
	r := newRig(t, nftest.WithSCEF(scef.WithPCO(func(_ tgpp.APN, action t6a.ConnectionAction, asked radio.PCO) radio.PCO {
		return radio.PCO{{ID: 0xff00, Content: []byte{byte(action), byte(len(asked))}}}
	})))
	d := r.meter(func(c *ue.Config) { c.PCO = radio.PCO{{ID: radio.LinkMTU}} })
	check := func(want string) {
		t.Helper()
		r.Advance(time.Minute)
		proctest.Equal(t, "the device's options", d.Status().PCO.Bytes(), proctest.Hex(want))
	}
	check("80001502054eff00020001")
	d.Modify("meters", radio.PCO{{ID: 1}, {ID: 2}})
	check("80ff00020202")
	d.Disconnect("meters", radio.PCO{{ID: 1}})
	check("80ff00020101")
}

func TestDefaultApplicationOverHTTP(t *testing.T) {
	r := newRig(t, nftest.WithSCEF(scef.WithDefaultApplication("app"), scef.WithDefaultDestination("http://localhost/inbox/1")))
	d := r.Device(meters)
	r.Advance(time.Minute)
	r.Expect("mme>scef CMR", "scef>hss NIR", "NIA 2001", "CMA 2001")
	proctest.NoError(t, "uplink", d.Uplink([]byte("hello")))
	r.Advance(time.Minute)

	// The notification has all that the application needs to send a reply.
	heard := nftest.Notified[t8.NIDDUplinkDataNotification](r.inbox)[0]
	proctest.Equal(t, "the device", heard.Device, first)
	r.config = proctest.Must(r.client.GetConfiguration(t.Context(), heard.Configuration))
	r.send("welcome")
	r.Advance(time.Minute)
	r.wantReceived(d, "welcome")
	r.wantStatuses(t8.Success)

	owner := r.Inbox()
	proctest.Must(r.T8("owner").CreateConfiguration(t.Context(), t8.NIDDConfiguration{Device: first, NotificationDestination: owner.URL}))
	proctest.NoError(t, "uplink", d.Uplink([]byte("reading")))
	r.Advance(time.Minute)
	r.wantUplinks(r.inbox, "hello") // the default application hears no more once the device has an owner
	r.wantUplinks(owner, "reading")
}

func TestDefaultApplicationNeedsTheHSSsAuthorisation(t *testing.T) {
	r := newScriptedMME(t, acceptTDR, nftest.WithSCEF(scef.WithDefaultApplication("app"), scef.WithDefaultDestination("http://localhost/inbox/1")))
	other := cmr(1, 5, establishment)
	other.ServiceSelection = "other"
	proctest.Call(r, "mme", "scef", other, t6a.ErrNIDDConfigurationNotAvailable)
	r.Expect("NIA 5451")
	proctest.Equal(t, "configurations", len(proctest.Must(r.client.ListConfigurations(t.Context()))), 0)
}
