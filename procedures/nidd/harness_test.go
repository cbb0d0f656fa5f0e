package nidd_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/t8test"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = 24 * time.Hour

var (
	meters = ue.NonIP("meters")
	sleepy = ue.PSM(day, 0)
	first  = t8.Device{ExternalID: nftest.SIM(1).ExternalID}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

// A story is a lab with one application, which uses T8.
type story struct {
	*nftest.Lab
	t      *testing.T
	client *t8.Client
	inbox  *nftest.Inbox
	config t8.NIDDConfiguration
}

func begin(t *testing.T, options ...nftest.Option) *story {
	lab := t8test.New(t, options...)
	return &story{Lab: lab, t: t, client: lab.T8("app"), inbox: lab.Inbox()}
}

func (s *story) configure() {
	s.config = must(s.client.CreateConfiguration(s.t.Context(), t8.NIDDConfiguration{Device: first, NotificationDestination: s.inbox.URL}))
}

// meter adds the first device, configures it, and lets it go idle.
func (s *story) meter(options ...ue.Option) *ue.Device {
	d := s.Device(append([]ue.Option{meters}, options...)...)
	s.configure()
	s.Advance(time.Minute)
	return d
}

func (s *story) post(data t8.NIDDDownlinkDataTransfer) (t8.NIDDDownlinkDataTransfer, error) {
	return s.client.SendDownlink(s.t.Context(), s.config, data)
}

func (s *story) send(texts ...string) (last t8.NIDDDownlinkDataTransfer) {
	for _, text := range texts {
		last = must(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte(text)}))
	}
	return last
}

// is compares by how values print.
func (s *story) is(what string, got, want any) {
	s.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		s.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func (s *story) statuses() (all []t8.DeliveryStatus) {
	for _, n := range nftest.Notified[t8.NIDDDeliveryStatusNotification](s.inbox) {
		all = append(all, n.DeliveryStatus)
	}
	return all
}

func uplinks(in *nftest.Inbox) (all []string) {
	for _, n := range nftest.Notified[t8.NIDDUplinkDataNotification](in) {
		all = append(all, string(n.Data))
	}
	return all
}

func received(d *ue.Device) string { return string(bytes.Join(d.Status().Received, []byte(" "))) }

func (s *story) admin(method, path string) {
	res := httptest.NewRecorder()
	s.HSS.HTTPHandler().ServeHTTP(res, must(http.NewRequest(method, "http://localhost"+path, strings.NewReader(""))))
	s.is(method+" "+path, res.Code/100, 2)
}

func decode[M any](m nftest.Message) M { return must(m.Decode()).(M) }

func servingNode(name string, rat tgpp.RATType, options ...mme.Option) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{Name: name, Peers: []string{"hss", "scef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea(name, rat), options...)
		return nil
	}})
}
