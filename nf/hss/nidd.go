package hss

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

// WithNIDD limits the NIDD authorisations that the HSS grants.
func WithNIDD(config nidd.HSSConfig) Option { return func(h *HSS) { h.nidd = config } }

type niddSettings struct {
	Validity  time.Duration `yaml:"nidd_validity" help:"the longest that a NIDD authorisation lasts, or 0 for no end"`
	Providers []string      `yaml:"mtc_providers" help:"if any, the only MTC providers that a NIDD request may name"`
}

func (s *niddSettings) options(*nf.Node) ([]Option, error) {
	if s.Validity < 0 {
		return nil, errors.New("nidd_validity is negative")
	}
	return []Option{WithNIDD(nidd.HSSConfig(*s))}, nil
}
