//go:build overlay

package main

import (
	"path/filepath"
	"testing"

	_ "modernc.org/sqlite"
)

// This file is compiled as part of examples/custom/sqlhss, which has testTable.
func TestOnSQLite(t *testing.T) { testTable(t, "sqlite", filepath.Join(t.TempDir(), "sims.db")) }
