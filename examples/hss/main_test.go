package main

import (
	"testing"

	"github.com/troupe-nf/troupe/examples/internal/proc"
)

func TestMain(m *testing.M) { proc.Main(m) }
