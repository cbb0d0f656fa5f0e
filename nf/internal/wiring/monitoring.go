package wiring

import (
	"fmt"
	"path"

	"github.com/troupe-nf/troupe/procedures/monitoring"
)

// Grant returns the grant for the host patterns under a key. With none, it is to every SCEF.
func Grant(key string, patterns []string) (monitoring.Grant, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	for _, pattern := range patterns {
		if _, err := path.Match(pattern, ""); err != nil {
			return nil, fmt.Errorf("%s: %q: %w", key, pattern, err)
		}
	}
	return monitoring.Allow(patterns...), nil
}
