package hss_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

func TestWhatIsGotCanBePutBack(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME|combined)
	for _, body := range []string{
		`{"msisdn":"+15551234567","external_id":"m@example.org","nidd_apn":"meters","scef":"scef.example.org","sqn":4096}`,
		`{"roam_in":[],"subscription_data":{"teleservice_list":null,"subscribed_periodic_rau_tau_timer":"24h","3gpp_charging_characteristics":"0800",
			"network_access_mode":"packet_and_circuit","access_restriction_data":3,` + gprsData + `,
			"csg_subscription_data":[{"csg_id":7,"expiration_date":"2030-01-01T00:00:00Z","visited_plmn_id":"001-01"}],
			"extra":[{"code":1643,"vendor":10415,"flags":128,"data":"5155"}]}}`,
	} {
		r.put(body)
		got, sent := r.http("GET "+itsPath, "", 200, `"sqn":"0x000000001000"`), len(r.Messages("hss>a"))
		r.put(got)
		s6atest.Equal(t, "the subscriber", r.http("GET "+itsPath, "", 200), got)
		r.count("hss>a", sent)
		if all := got + r.http("GET /admin/subscribers", "", 200); strings.Contains(all, testK) || strings.Contains(all, testOPc) {
			t.Errorf("a key came out: %s", all)
		}
		t.Log(got)
	}
	r.nextSQN(newAIR(1, 0)) // the keys were kept
}

func TestBadSubscribersAreRefused(t *testing.T) {
	r := newRig(t)
	r.put(`{"msisdn":"15551234567","external_id":"m@example.org"}`)
	const other = "PUT /admin/subscribers/001010000000002"
	for body, cause := range map[string]string{
		`{}`:                    "needs its keys",
		`{"k":"` + testK + `"}`: "needs opc",
		`{"k":"` + testK[:31] + `","opc":"` + testOPc + `"}`:                  "field k",
		withKeys(`"apn":"` + testK + `"`):                                     "looks like a key",
		withKeys(`"imsi":"001010000000003"`):                                  "not that in the path",
		withKeys(`"msidsn":"1"`):                                              "msidsn",
		withKeys(`"apn":"*"`):                                                 "wildcard",
		withKeys(`"subscription_data":{"ambr":null}`):                         "AMBR",
		withKeys(`"subscription_data":{"amber":{}}`):                          "amber",
		withKeys(`"subscription_data":{"active_time":10}`):                    "active_time",
		withKeys(`"subscription_data":{"subscriber_status":"` + testK + `"}`): "SERVICE_GRANTED",
		withKeys(`"subscription_data":{"trace_data":{}}`):                     "Trace-",
	} {
		if answer := r.http(other, body, 400, cause); strings.Contains(answer, testK[:31]) {
			t.Errorf("a key came out: %s", answer)
		}
	}
	r.http(other, withKeys(`"msisdn":"15551234567"`), 409, string(theIMSI))
	r.http(other, withKeys(`"external_id":"m@EXAMPLE.org"`), 409)
	r.http("GET /admin/subscribers/001010000000002", "", 404)
	r.http("DELETE /admin/subscribers/001010000000002", "", 404)
	r.http("DELETE "+itsPath, "", 204)
	r.http(other, withKeys(`"msisdn":"15551234567"`), 201)
}

func TestImportAndPages(t *testing.T) {
	r := newRig(t)
	file := func(rows ...string) string {
		return "imsi,msisdn,k,opc\n" + strings.Join(append(rows, ""), ","+testK+","+testOPc+"\n")
	}
	r.http("POST /admin/subscribers", file("001010000000002,1002", "001010000000003,1003", "001010000000004,1004"), 200, `"imported":3`)
	r.http("POST /admin/subscribers", file("001010000000002,1003", "001010000000003,1002"), 200) // a swap
	r.http("POST /admin/subscribers", file("001010000000005,1005", "001010000000006,1004"), 409, "001010000000004")
	r.http("POST /admin/subscribers", file("001010000000002,1002", "001010000000003,1003", "001010000000005,1005", "001010000000006,1004"), 409,
		"001010000000006 cannot have 1004, which 001010000000004 has")
	r.http("POST /admin/subscribers", file("001010000000005,1005", "1.01E+12,1006"), 400, "line 3")
	r.http("DELETE "+itsPath, "", 204)

	r.http("GET /admin/subscribers?limit=2", "", 200, `{"items":[{"imsi":"001010000000002"`, `"next":"001010000000004"`)
	if last := r.http("GET /admin/subscribers?from=001010000000004", "", 200); strings.Count(last, `"imsi"`) != 1 || strings.Contains(last, "next") {
		t.Errorf("the last page is %s", last)
	}
	r.http("GET /admin/subscribers?limit=0", "", 400)
}

func manySIMs(n int) []provision.SIM {
	sims := make([]provision.SIM, n)
	for i := range sims {
		sims[i] = nftest.SIM(i + 1)
		sims[i].K, sims[i].OPc, sims[i].NIDDAPN = newCard().K, newCard().OPc, "meters"
	}
	return sims
}

func TestImportAgainAfterUse(t *testing.T) {
	r, sims := newRig(t), manySIMs(100_000)
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(r.Subscribe(sims...))
	used := r.nextSQN(newAIR(1, 0))
	r.register("a", asMME)
	// The APN is the same in either case.
	askHSS(r, "b", &s6t.NIR{UserIdentifier: tgpp.UserIdentifier{UserName: theIMSI}, NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: "Meters"}}, nil)
	r.count("hss>a IDR", 1)

	must(r.Subscribe(sims...))
	r.Advance(time.Minute)
	r.count("hss>a IDR", 1)
	r.http("GET "+itsPath, "", 200, fmt.Sprintf(`"scef":%q`, r.Host("b")), fmt.Sprintf(`"mme":{"host":%q`, r.Host("a")), fmt.Sprintf("0x%012x", used))
}

func TestImportIsAllOrNothing(t *testing.T) {
	sims := manySIMs(1101)[1:]
	for _, c := range []struct {
		kind string
		turn int
		want int
	}{{"subscriber-import-chunk", 2, 0}, {"subscriber", 1050, len(sims)}, {"subscriber-import", 6, len(sims)}} {
		t.Run(c.kind, func(t *testing.T) {
			r := newRig(t)
			r.Machine("hss").PanicOnce(func(turn actor.Turn) bool {
				if turn.Actor.Kind() == c.kind {
					if c.turn--; c.turn == 0 {
						r.Machine("hss").FailWrites()
					}
				}
				return false
			})
			if err := r.Subscribe(sims...); !errors.Is(err, actor.ErrStore) {
				t.Fatalf("got %v", err)
			}
			if r.Machine("hss").Mend(); c.kind == "subscriber-import" {
				r.Advance(time.Minute)
			} else {
				r.restart()
			}
			found := 0
			for s, err := range r.HSS.Subscribers.List(t.Context(), sims[0].IMSI) {
				if found++; err != nil || s.Credentials != (subscription.Credentials{AMF: 0x8000}) {
					t.Fatal(s, err)
				}
			}
			s6atest.Equal(t, "the number imported", found, c.want)
			r.put("{}")
		})
	}
}
