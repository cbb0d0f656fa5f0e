package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const uplinkPath, deliveryPath, reportPath = "/uplink", "/delivery", "/report"

// An application uses the SCEF over T8 in a soak, and counts its notifications.
type application struct {
	url       string
	server    *http.Server
	transport *http.Transport
	client    t8.Client
	ctx       context.Context
	configs   []t8.NIDDConfiguration

	uplinks, deliveries, reports atomic.Int64
	firstFault                   atomic.Pointer[error]
}

func newApplication() (*application, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	a := &application{
		url: "http://" + listener.Addr().String(), server: &http.Server{Handler: mux},
		transport: &http.Transport{MaxIdleConnsPerHost: 64, ResponseHeaderTimeout: time.Minute},
	}
	mux.Handle(uplinkPath, counting(a, &a.uplinks, func(n t8.NIDDUplinkDataNotification) error {
		return expect(len(n.Data) > 0, "an uplink notification has no data")
	}))
	mux.Handle(deliveryPath, counting(a, &a.deliveries, func(n t8.NIDDDeliveryStatusNotification) error {
		return expect(n.DeliveryStatus == t8.Success, "a downlink packet ended as %q", n.DeliveryStatus)
	}))
	mux.Handle(reportPath, counting(a, &a.reports, func(n t8.TriggerReport) error {
		if n.Result != t8.TriggerDelivered {
			return fmt.Errorf("a trigger ended as %q", n.Result)
		}
		// The SCEF would keep it for an hour, which is longer than the soak.
		_, err := a.client.RecallTrigger(a.ctx, n.Transaction)
		return err
	}))
	go func() { _ = a.server.Serve(listener) }() // it ends with close
	return a, nil
}

func expect(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// counting returns a handler that counts the notifications which take accepts.
func counting[N any](a *application, count *atomic.Int64, take func(N) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var notification N
		err := json.NewDecoder(r.Body).Decode(&notification)
		if err == nil {
			err = take(notification)
		}
		if err == nil {
			count.Add(1)
		} else {
			a.firstFault.CompareAndSwap(nil, &err)
		}
		w.WriteHeader(http.StatusNoContent)
	}
}

func (a *application) err() error {
	if err := a.firstFault.Load(); err != nil {
		return *err
	}
	return nil
}

func (a *application) close() {
	a.transport.CloseIdleConnections()
	_ = a.server.Close() // the soak is over
}

// configure sets NIDD up for the simulated devices, which are numbered from first.
func (a *application) configure(ctx context.Context, root string, first int) error {
	a.ctx, a.client = ctx, t8.Client{Root: root, Application: "commands", Transport: a.transport}
	for n := range simulated {
		device := t8.Device{ExternalID: tgpp.ExternalID(fmt.Sprintf("meter%d@example.org", first+n))}
		config, err := a.client.CreateConfiguration(ctx, t8.NIDDConfiguration{Device: device, NotificationDestination: t8.Link(a.url + deliveryPath)})
		if err != nil {
			return err
		}
		a.configs = append(a.configs, config)
	}
	return nil
}

func (a *application) sendDownlink(n int64) error {
	packet, err := a.client.SendDownlink(a.ctx, a.configs[n%simulated], t8.NIDDDownlinkDataTransfer{Data: []byte("read")})
	if err == nil && packet.DeliveryStatus == t8.Success {
		a.deliveries.Add(1) // it needed no buffering, so no notification follows
	}
	return err
}

func (a *application) sendTrigger(n int64) error {
	_, err := a.client.CreateTrigger(a.ctx, t8.Trigger{
		Device: a.configs[n%simulated].Device, ValidityPeriod: 600, Priority: t8.NoPriority,
		ApplicationPortID: 16000, TriggerPayload: []byte("call"), NotificationDestination: t8.Link(a.url + reportPath),
	})
	return err
}
