// What the tests of Non-IP data share: an application, T6a requests, and scripted peers.

package nidd_test

import (
	"path"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = proctest.Day

const (
	establishment = t6a.ConnectionActionEstablishment
	release       = t6a.ConnectionActionRelease
	update        = t6a.ConnectionActionUpdate
)

var (
	meters = ue.NonIP("meters")
	sleepy = ue.PSM(day, 0)
	// first is how an application names the first device of a lab.
	first = t8.Device{ExternalID: nftest.SIM(1).ExternalID}
)

// An appRig is a core with one application, which uses the NIDD API of T8.
type appRig struct {
	*proctest.Rig
	client *t8.Client
	inbox  *nftest.Inbox
	config t8.NIDDConfiguration
}

func newRig(t *testing.T, options ...nftest.Option) *appRig {
	r := proctest.New(t, options...)
	return &appRig{Rig: r, client: r.T8("app"), inbox: r.Inbox()}
}

// configure creates the application's NIDD configuration for the first device.
func (r *appRig) configure() {
	r.config = proctest.Must(r.client.CreateConfiguration(r.T.Context(), t8.NIDDConfiguration{Device: first, NotificationDestination: r.inbox.URL}))
}

// meter adds the first device, configures it, and lets it go idle.
func (r *appRig) meter(options ...ue.Option) *ue.Device {
	d := r.Device(append([]ue.Option{meters}, options...)...)
	r.configure()
	r.Advance(time.Minute)
	return d
}

func (r *appRig) post(data t8.NIDDDownlinkDataTransfer) (t8.NIDDDownlinkDataTransfer, error) {
	return r.client.SendDownlink(r.T.Context(), r.config, data)
}

// send posts each text as a downlink packet, and returns the last.
func (r *appRig) send(texts ...string) (last t8.NIDDDownlinkDataTransfer) {
	for _, text := range texts {
		last = proctest.Must(r.post(t8.NIDDDownlinkDataTransfer{Data: []byte(text)}))
	}
	return last
}

// limitUplink changes the configuration's APN rate control, which T8 has no way to do.
func (r *appRig) limitUplink(rate radio.Rate) error {
	id := path.Base(string(r.config.Self))
	_, err := r.SCEF.NIDD.Change(r.T.Context(), "app", id, nidd.Change{Limits: t8.ChangeTo(nidd.Limits{Uplink: rate})})
	return err
}

// statuses returns the outcomes of downlink packets that the application has been notified of.
func (r *appRig) statuses() (all []t8.DeliveryStatus) {
	for _, n := range nftest.Notified[t8.NIDDDeliveryStatusNotification](r.inbox) {
		all = append(all, n.DeliveryStatus)
	}
	return all
}

func (r *appRig) wantStatuses(want ...t8.DeliveryStatus) {
	r.T.Helper()
	proctest.Equal(r.T, "the delivery statuses", r.statuses(), want)
}

func (r *appRig) wantUplinks(in *nftest.Inbox, want ...string) {
	r.T.Helper()
	proctest.Equal(r.T, "the uplink data", uplinks(in), want)
}

func (r *appRig) wantReceived(d *ue.Device, want ...string) {
	r.T.Helper()
	proctest.Equal(r.T, "what the device received", proctest.Texts(d.Status().Received), want)
}

func uplinks(in *nftest.Inbox) (all []string) {
	for _, n := range nftest.Notified[t8.NIDDUplinkDataNotification](in) {
		all = append(all, string(n.Data))
	}
	return all
}

// user names the nth device of a lab by its IMSI.
func user(n int) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: nftest.SIM(n).IMSI} }

func cmr(n int, bearer byte, action t6a.ConnectionAction) *t6a.CMR {
	return &t6a.CMR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, ConnectionAction: diameter.Some(action), ServiceSelection: "meters"}
}

func odr(n int, bearer byte) *t6a.ODR {
	return &t6a.ODR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, NonIPData: []byte("up")}
}

func tdr(n int, bearer byte) *t6a.TDR {
	return &t6a.TDR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, NonIPData: []byte("down")}
}

type incomingTDR = *transport.Incoming[*t6a.TDR]

func acceptTDR(in incomingTDR) { transport.Respond(in, new(t6a.TDA), nil) }

// newScriptedMME returns a rig with one subscriber, no default application, and a scripted MME that hands each TDR to a function.
func newScriptedMME(t *testing.T, receive func(incomingTDR), options ...nftest.Option) *appRig {
	r := newRig(t, append([]nftest.Option{nftest.WithSCEF(scef.WithDefaultApplication("")), proctest.InPlaceOf("mme", proctest.Receives(receive))}, options...)...)
	sim := nftest.SIM(1)
	sim.NIDDAPN = "meters"
	proctest.NoError(t, "subscription", r.Subscribe(sim))
	return r
}

var acceptsCMRs = proctest.Answers(func(*t6a.CMR) (*t6a.CMA, error) { return nil, nil })

// A slowSCEF is a rig with an MME and an SGSN, and a scripted SCEF that answers a CMR only when the test does.
type slowSCEF struct {
	*appRig
	cmrs []*transport.Incoming[*t6a.CMR]
	odrs []*t6a.ODR
	// sender sends a TDR or CMR without waiting for the answer, whose result is added to results.
	sender  actor.Address
	results []error
}

func newSlowSCEF(t *testing.T, options ...nftest.Option) *slowSCEF {
	r := new(slowSCEF)
	r.appRig = newRig(t, append(options, proctest.SGSN("sgsn", tgpp.RATTypeUTRAN), proctest.InPlaceOf("scef",
		proctest.Receives(func(in *transport.Incoming[*t6a.CMR]) { r.cmrs = append(r.cmrs, in) }),
		proctest.Answers(func(req *t6a.ODR) (*t6a.ODA, error) {
			r.odrs = append(r.odrs, req)
			return nil, nil
		}),
		r.addSender))...)
	return r
}

func (r *slowSCEF) addSender(node *nf.Node) {
	senders := actor.Define[struct{}](node.System(), "sender")
	senders.Always(
		actor.On(func(c *actor.Context, _ *struct{}, req *t6a.TDR) { transport.Send(c, node.Node, req) }),
		actor.On(func(c *actor.Context, _ *struct{}, req *t6a.CMR) { transport.Send(c, node.Node, req) }),
		transport.OnAnswer(func(_ *actor.Context, _ *struct{}, _ *t6a.TDA, err error) { r.results = append(r.results, err) }),
		transport.OnAnswer(func(_ *actor.Context, _ *struct{}, _ *t6a.CMA, err error) { r.results = append(r.results, err) }))
	r.sender = senders.At("one")
}

// nextCMR returns the oldest CMR that the test has not seen, once there is one, and checks its action.
func (r *slowSCEF) nextCMR(want t6a.ConnectionAction) *transport.Incoming[*t6a.CMR] {
	r.T.Helper()
	for deadline := r.Now().Add(time.Minute); len(r.cmrs) == 0; r.Advance(100 * time.Millisecond) {
		if r.Now().After(deadline) {
			r.T.Fatalf("no CMR for %v", want)
		}
	}
	in := r.cmrs[0]
	r.cmrs = r.cmrs[1:]
	proctest.Equal(r.T, "Connection-Action", in.Request.ConnectionAction.Value, want)
	return in
}

func (r *slowSCEF) answer(in *transport.Incoming[*t6a.CMR], err error) {
	transport.Respond(in, new(t6a.CMA), err)
	r.Advance(100 * time.Millisecond)
}

// connected adds a device, accepts its connection, and lets it go idle.
func (r *slowSCEF) connected(options ...ue.Option) *ue.Device {
	d := r.Device(append(options, meters)...)
	r.answer(r.nextCMR(establishment), nil)
	r.Advance(time.Minute)
	return d
}

func (r *slowSCEF) wantNoMoreCMRs() {
	r.T.Helper()
	r.Advance(2 * day)
	proctest.Equal(r.T, "further CMRs", len(r.cmrs), 0)
}
