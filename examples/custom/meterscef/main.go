// Command meterscef is the stock SCEF with two changes. The meters' readings go
// to standard output, and not to an application over T8. And each UE context has
// one more service, which raises an alarm when its meter falls silent.
package main

import (
	"context"
	"log/slog"
	"os"

	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

// options makes the SCEF write a line to out for each reading and each alarm.
func options(out *slog.Logger) []scef.Option {
	return []scef.Option{
		scef.WithDefaultApplication("metering"),
		scef.WithUplink(func(ctx context.Context, up nidd.Uplink) error {
			out.InfoContext(ctx, "reading", "meter", up.Configuration.Device.ExternalID, "data", up.Data)
			return nil
		}),
		watchSilence(func(ctx context.Context, meter device.Identity) error {
			out.WarnContext(ctx, "silent", "meter", meter.ExternalID)
			return nil
		}),
	}
}

func main() {
	scef.Program(options(slog.New(slog.NewJSONHandler(os.Stdout, nil)))...).Main(nf.WithData(pebble.Open))
}
