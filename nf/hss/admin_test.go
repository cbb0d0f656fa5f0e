package hss_test

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
)

func TestSubscriberReadCanBePutBack(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME|proctest.Combined)
	for _, body := range []string{
		`{"msisdn":"+15551234567","external_id":"m@example.org","nidd_apn":"meters","scef":"scef.example.org","sqn":4096}`,
		`{"roam_in":[],"subscription_data":{"teleservice_list":null,"subscribed_periodic_rau_tau_timer":"24h","3gpp_charging_characteristics":"0800",
			"network_access_mode":"packet_and_circuit","access_restriction_data":3,` + proctest.GPRSData + `,
			"csg_subscription_data":[{"csg_id":7,"expiration_date":"2030-01-01T00:00:00Z","visited_plmn_id":"001-01"}],
			"extra":[{"code":1643,"vendor":10415,"flags":128,"data":"5155"}]}}`,
	} {
		r.Put(body)
		got, sent := r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, `"sqn":"0x000000001000"`), len(r.Messages("hss>a"))
		r.Put(got)
		proctest.Equal(t, "the subscriber", r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200), got)
		r.WantMessages("hss>a", sent)
		if all := got + r.Admin("hss", "GET /admin/subscribers", "", 200); strings.Contains(all, proctest.K) || strings.Contains(all, proctest.OPc) {
			t.Errorf("a key came out: %s", all)
		}
		t.Log(got)
	}
	r.NextSQN(proctest.NewAIR(1, 0)) // the keys were kept
}

func TestBadSubscribersAreRefused(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Put(`{"msisdn":"15551234567","external_id":"m@example.org"}`)
	const other = "PUT /admin/subscribers/001010000000002"
	for body, cause := range map[string]string{
		`{}`:                         "needs its keys",
		`{"k":"` + proctest.K + `"}`: "needs opc",
		`{"k":"` + proctest.K[:31] + `","opc":"` + proctest.OPc + `"}`:                      "field k",
		proctest.WithKeys(`"apn":"` + proctest.K + `"`):                                     "looks like a key",
		proctest.WithKeys(`"imsi":"001010000000003"`):                                       "differs from the one in the path",
		proctest.WithKeys(`"msidsn":"1"`):                                                   "msidsn",
		proctest.WithKeys(`"apn":"*"`):                                                      "wildcard",
		proctest.WithKeys(`"subscription_data":{"ambr":null}`):                              "AMBR",
		proctest.WithKeys(`"subscription_data":{"amber":{}}`):                               "amber",
		proctest.WithKeys(`"subscription_data":{"active_time":10}`):                         "active_time",
		proctest.WithKeys(`"subscription_data":{"subscriber_status":"` + proctest.K + `"}`): "SERVICE_GRANTED",
		proctest.WithKeys(`"subscription_data":{"trace_data":{}}`):                          "Trace-",
	} {
		if answer := r.Admin("hss", other, body, 400, cause); strings.Contains(answer, proctest.K[:31]) {
			t.Errorf("a key came out: %s", answer)
		}
	}
	r.Admin("hss", other, proctest.WithKeys(`"msisdn":"15551234567"`), 409, string(proctest.IMSI))
	r.Admin("hss", other, proctest.WithKeys(`"external_id":"m@EXAMPLE.org"`), 409)
	r.Admin("hss", "GET /admin/subscribers/001010000000002", "", 404)
	r.Admin("hss", "DELETE /admin/subscribers/001010000000002", "", 404)
	r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
	r.Admin("hss", other, proctest.WithKeys(`"msisdn":"15551234567"`), 201)
}

func TestImportAndPages(t *testing.T) {
	r := proctest.NewHSS(t)
	file := func(rows ...string) string {
		return "imsi,msisdn,k,opc\n" + strings.Join(append(rows, ""), ","+proctest.K+","+proctest.OPc+"\n")
	}
	r.Admin("hss", "POST /admin/subscribers", file("001010000000002,1002", "001010000000003,1003", "001010000000004,1004"), 200, `"imported":3`)
	r.Admin("hss", "POST /admin/subscribers", file("001010000000002,1003", "001010000000003,1002"), 200) // a swap
	r.Admin("hss", "POST /admin/subscribers", file("001010000000005,1005", "001010000000006,1004"), 409, "001010000000004")
	r.Admin("hss", "POST /admin/subscribers", file("001010000000002,1002", "001010000000003,1003", "001010000000005,1005", "001010000000006,1004"), 409,
		"001010000000006 cannot have 1004, which 001010000000004 has")
	r.Admin("hss", "POST /admin/subscribers", file("001010000000005,1005", "1.01E+12,1006"), 400, "line 3")
	r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)

	r.Admin("hss", "GET /admin/subscribers?limit=2", "", 200, `{"items":[{"imsi":"001010000000002"`, `"next":"001010000000004"`)
	if last := r.Admin("hss", "GET /admin/subscribers?from=001010000000004", "", 200); strings.Count(last, `"imsi"`) != 1 || strings.Contains(last, "next") {
		t.Errorf("the last page is %s", last)
	}
	r.Admin("hss", "GET /admin/subscribers?limit=0", "", 400)
}
