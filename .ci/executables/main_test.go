package executables

import (
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestMain(m *testing.M) { proc.Main(m) }
