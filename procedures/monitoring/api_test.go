package monitoring_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/testdata/t8test"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestT8MonitoringOperations(t *testing.T) {
	lab := t8test.New(t)
	d, client, in, ctx := attached(lab, psm), lab.T8("app"), lab.Inbox(), t.Context()
	asked := t8Subscription{Device: named(d), NotificationDestination: in.URL, MonitoringType: t8.UEReachability, MaximumNumberOfReports: 2, RequestTestNotification: true}
	sub, err := client.CreateMonitoring(ctx, asked)
	same(t, "creating", err, nil)
	all, err := client.ListMonitoring(ctx)
	same(t, "listing", err, nil)
	same(t, "list", all, []t8Subscription{sub})
	others, _ := lab.T8("other").ListMonitoring(ctx)
	same(t, "another application's list", len(others), 0)
	err = lab.SCEF.Monitoring.Delete(ctx, "other", string(sub.Self[len(sub.Self)-24:]))
	same(t, "another application's deletion fails", err != nil, true)

	wake(lab, d, 1)
	sub.RequestTestNotification, sub.MaximumLatency = false, 1
	_, err = client.ReplaceMonitoring(ctx, sub)
	same(t, "a replacement out of range", t8.StatusOf(err), 403)
	sub.MaximumLatency, sub.MonitoringType, sub.MaximumNumberOfReports = 0, t8.RoamingStatus, 5
	replaced, err := client.ReplaceMonitoring(ctx, sub)
	same(t, "replacing", err, nil)
	same(t, "its immediate report", *replaced.MonitoringEventReport.RoamingStatus, false)
	wake(lab, d, 2)
	noEvents(t, lab, "mme")
	notified := nftest.Notified[t8.MonitoringNotification](in)
	same(t, "notifications", len(notified), 2)
	same(t, "the test notification", notified[0], t8.MonitoringNotification{Subscription: sub.Self})
	same(t, "the device reported", notified[1].MonitoringEventReports[0].Device, named(d))

	same(t, "deleting", client.Delete(ctx, sub.Self), nil)
	same(t, "deleting again", t8.StatusOf(client.Delete(ctx, sub.Self)), 404)

	asked.MonitoringType, asked.LocationType, asked.MaximumNumberOfReports = t8.LocationReporting, t8.LastKnownLocation, 1
	once, err := client.CreateMonitoring(ctx, asked)
	same(t, "asking for the last known location", err, nil)
	same(t, "resource and cell", []string{string(once.Self), once.MonitoringEventReport.LocationInfo.CellID}, []string{"", "001-01-0000001"})
	count, err := client.CreateMonitoring(ctx, t8Subscription{NotificationDestination: in.URL, MonitoringType: t8.NumberOfUEsInAnArea,
		MaximumNumberOfReports: 1, LocationArea: &t8.LocationArea{CellIDs: []string{"001-01-0000001"}}})
	same(t, "counting", err, nil)
	same(t, "count", count.MonitoringEventReport.UEPerLocationReport.UECount, 1)
	lab.Advance(time.Hour)
	noEvents(t, lab, "scef", "hss", "mme")
}

func TestSubscriptionEndsAtItsCountOrItsExpiry(t *testing.T) {
	for name, wakes := range map[string]int{"count": 5, "expiry": 1} {
		t.Run(name, func(t *testing.T) {
			lab := t8test.New(t, nftest.WithRoaming())
			d, client, in := attachedAt(t, lab, lab.Visited.Areas[0], 1, psm), lab.T8("app"), lab.Inbox()
			expiry := lab.Now().Add(2*time.Hour + 500*time.Millisecond).In(time.FixedZone("", 5*3600))
			sub, err := client.CreateMonitoring(t.Context(), t8Subscription{Device: named(d), NotificationDestination: in.URL,
				MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3, MonitorExpireTime: expiry})
			same(t, "creating", err, nil)
			same(t, "the same instant", sub.MonitorExpireTime.Equal(expiry), true)
			in.Answer(503)
			wake(lab, d, wakes)
			in.Answer(204)
			lab.Advance(time.Hour)
			if wakes < 3 {
				_, err = client.GetMonitoring(t.Context(), sub.Self)
				same(t, "reading before the expiry", err, nil)
				lab.Advance(time.Hour + 20*time.Minute)
			}
			noEvents(t, lab, "scef", "hss", "vmme1", "iwkscef")
			_, err = client.GetMonitoring(t.Context(), sub.Self)
			same(t, "reading", t8.StatusOf(err), 404)
			wake(lab, d, 1)
			notified := nftest.Notified[t8.MonitoringNotification](in)
			same(t, "notifications", len(notified), min(wakes, 3))
			for i := 1; i < len(notified); i++ {
				same(t, "in order", notified[i].MonitoringEventReports[0].EventTime.After(notified[i-1].MonitoringEventReports[0].EventTime), true)
			}
		})
	}
}

func TestT8MonitoringRefusesByName(t *testing.T) {
	lab := t8test.New(t)
	d, client := attached(lab), lab.T8("app")
	device := fmt.Sprintf(`"externalId":%q,`, d.Config().ExternalID)
	const loss = `"monitoringType":"LOSS_OF_CONNECTIVITY","maximumNumberOfReports":`
	for _, c := range []struct{ body, param string }{
		{`"externalGroupId":"all@example.org",` + loss + "1", "/externalGroupId"},
		{loss + "1", "/externalId"},
		{device + loss + "0", "/maximumNumberOfReports"},
		{device + loss + `1,"monitorExpireTime":"2001-01-01T00:00:00Z"`, "/monitorExpireTime"},
		{device + loss + `1,"accuracy":"TA_RA"`, "/accuracy"},
		{device + loss + `1,"idleStatusIndication":true`, "/idleStatusIndication"},
		{device + `"monitoringType":"ROAMING_STATUS"`, "/maximumNumberOfReports"},
		{device + `"monitoringType":"MOOD","maximumNumberOfReports":1`, "/monitoringType"},
		{device + `"monitoringType":"LOCATION_REPORTING","accuracy":"GEO_AREA","maximumNumberOfReports":1`, "/accuracy"},
		{device + `"monitoringType":"UE_REACHABILITY","reachabilityType":"SMS","maximumNumberOfReports":2`, "/maximumNumberOfReports"},
		{`"monitoringType":"NUMBER_OF_UES_IN_AN_AREA","maximumNumberOfReports":1,"locationArea":{"cellIds":["7"]}`, "/locationArea/cellIds/0"},
	} {
		_, err := t8test.Raw(t, client, http.MethodPost, "http://localhost/3gpp-monitoring-event/v1/app/subscriptions",
			`{"notificationDestination":"http://localhost/in",`+c.body+`}`)
		if p, _ := errors.AsType[*t8.ProblemDetails](err); p == nil || p.Status != 400 || p.InvalidParams[0].Param != c.param {
			t.Errorf("%s: got %v, want 400 for %s", c.body, err, c.param)
		}
	}
	same(t, "requests to the HSS", len(lab.Messages("CIR")), 0)
}
