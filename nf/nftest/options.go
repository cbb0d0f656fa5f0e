package nftest

import (
	"io"
	"log/slog"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An Option changes how a core is built.
type Option func(*settings)

type settings struct {
	seed    uint64
	plmn    tgpp.PLMN
	clock   clock.Clock
	capture io.Writer
	html    io.Writer
	logger  *slog.Logger
	watch   []func(Message)
	scef    []scef.Option
	hss     []hss.Option
	mme     []mme.Option
	smssc   []smssc.Option
	mtciwf  []mtciwf.Option
	pcrf    []pcrf.Option
	nodes   []blueprint
	tune    []func(string, *nf.Config)

	checked bool
	limits  map[tgpp.APN]nidd.Limits
}

// WithSeed chooses the run. The default is 1.
func WithSeed(seed uint64) Option { return func(s *settings) { s.seed = seed } }

// WithPLMN is the core's own network. The default is 001-01. Its HSS is home to
// every device that is added, whatever the IMSI.
func WithPLMN(plmn tgpp.PLMN) Option { return func(s *settings) { s.plmn = plmn } }

// WithTCP runs the core as in production, on goroutines and loopback TCP, by
// this clock: clock.New() for real time, or a clock.Mock, which the core then
// moves. Such a run does not repeat exactly.
func WithTCP(c clock.Clock) Option { return func(s *settings) { s.clock = c } }

// WithCapture writes all Diameter traffic to w, for Wireshark.
func WithCapture(w io.Writer) Option { return func(s *settings) { s.capture = w } }

// WithLogger takes the nodes' logs. By default those of a [Lab] go to the test's
// log from level Warn, and those of a [Core] nowhere.
func WithLogger(logger *slog.Logger) Option { return func(s *settings) { s.logger = logger } }

// WithWatcher shows a function each message of a Diameter application as it is sent,
// one at a time. The function must not call the core.
func WithWatcher(watch func(Message)) Option {
	return func(s *settings) { s.watch = append(s.watch, watch) }
}

// WithSCEF passes options to the SCEF, after the core's own.
func WithSCEF(options ...scef.Option) Option {
	return func(s *settings) { s.scef = append(s.scef, options...) }
}

// WithHSS passes options to the HSS, after the core's own.
func WithHSS(options ...hss.Option) Option {
	return func(s *settings) { s.hss = append(s.hss, options...) }
}

// WithMME passes options to the MME, after the core's own.
func WithMME(options ...mme.Option) Option {
	return func(s *settings) { s.mme = append(s.mme, options...) }
}

// WithSMSSC passes options to the SMS-SC.
func WithSMSSC(options ...smssc.Option) Option {
	return func(s *settings) { s.smssc = append(s.smssc, options...) }
}

// WithMTCIWF passes options to the MTC-IWF.
func WithMTCIWF(options ...mtciwf.Option) Option {
	return func(s *settings) { s.mtciwf = append(s.mtciwf, options...) }
}

// WithPCRF passes options to the PCRF.
func WithPCRF(options ...pcrf.Option) Option {
	return func(s *settings) { s.pcrf = append(s.pcrf, options...) }
}

// WithConfig lets a function change each node's configuration before it is built.
func WithConfig(tune func(name string, config *nf.Config)) Option {
	return func(s *settings) { s.tune = append(s.tune, tune) }
}
