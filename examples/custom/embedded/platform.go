package main

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A platform stands for an existing program, which already has a logger, metrics and HTTP routes.
type platform struct {
	log      *slog.Logger
	registry *prometheus.Registry
	mux      *http.ServeMux
	wakeUps  *prometheus.CounterVec
}

func newPlatform(log *slog.Logger) *platform {
	p := &platform{log: log, registry: prometheus.NewRegistry(), mux: http.NewServeMux()}
	p.wakeUps = promauto.With(p.registry).NewCounterVec(
		prometheus.CounterOpts{Name: "platform_wake_ups_total", Help: "Wake-up calls that have ended."}, []string{"result"})
	p.mux.Handle("GET /metrics", promhttp.HandlerFor(p.registry, promhttp.HandlerOpts{}))
	return p
}

// configure makes a node use the platform's logger and registry. With no HTTP address, the node opens no server.
func (p *platform) configure(config *nf.Config) {
	config.Actors.Logger, config.Metrics = p.log.With("part", "core"), p.registry
}

// wire makes one node both an SCEF and an MTC-IWF. The Tsp messages between them stay in the process.
func (p *platform) wire(node *nf.Node) error {
	mtciwf.Add(node)
	exposure := scef.Add(node, scef.WithMTCIWF(node.Host()), scef.WithTriggerReports(p.onTriggerReport))

	p.mux.Handle("/3gpp-device-triggering/", node.HTTPHandler()) // the node's other routes are not served
	p.mux.HandleFunc("POST /meters/{id}/wake", func(w http.ResponseWriter, r *http.Request) {
		meter := device.Identity{ExternalID: tgpp.ExternalID(r.PathValue("id"))}
		call := trigger.Trigger{Device: meter, Port: 16000, Payload: []byte("call home"), Validity: 48 * time.Hour}
		if _, err := exposure.Triggers.Send(r.Context(), "platform", call); err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		w.WriteHeader(http.StatusAccepted)
	})
	return nil
}

// onTriggerReport logs and counts the final result of a wake-up call.
func (p *platform) onTriggerReport(ctx context.Context, t trigger.Transaction) error {
	p.log.InfoContext(ctx, "a wake-up call has ended", "meter", t.Trigger.Device.ExternalID, "result", t.Result)
	p.wakeUps.WithLabelValues(string(t.Result)).Inc()
	return nil
}
