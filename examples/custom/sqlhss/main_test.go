package main

import (
	"database/sql"
	_ "embed"
	"encoding/hex"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/t8"
)

//go:embed sims.sql
var schema string

// This starts a PostgreSQL of its own, and skips if none is installed.
func TestOnPostgreSQL(t *testing.T) {
	testTable(t, "pgx", clustertest.Start(t, clustertest.Postgres).URL)
}

// testTable works with any driver. SQLite takes the same SQL and needs no server:
// import modernc.org/sqlite, and pass "sqlite" and the path of a file.
func testTable(t *testing.T, driver, source string) {
	db, err := sql.Open(driver, source)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	exec := func(statement string, args ...any) {
		t.Helper()
		if _, err := db.Exec(statement, args...); err != nil {
			t.Fatal(err)
		}
	}
	exec(schema)
	// This row's empty names must match no request.
	exec(`INSERT INTO sims (imsi, k, opc, msisdn, external_id, nidd_apn) VALUES ('001019999999999', '', '', '', '', '')`)

	lab := nftest.New(t, nftest.WithHSS(options(db)...))
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second), ue.NonIP("meters"))
	lab.Advance(time.Hour)
	lab.Expect("hss>mme AIA 5001")

	sim := meter.Config()
	exec(`INSERT INTO sims (imsi, k, opc, msisdn, external_id, nidd_apn) VALUES ($1, $2, $3, $4, $5, 'meters')`,
		sim.IMSI, hex.EncodeToString(sim.K[:]), hex.EncodeToString(sim.OPc[:]), sim.MSISDN, sim.ExternalID)
	meter.Attach()
	lab.Advance(time.Hour)
	command := lab.App.Send(meter, []byte("read"))
	lab.Advance(24 * time.Hour)
	if command.Status() != t8.Success {
		t.Fatalf("once the meter has a row, its command is %s: %v", command.Status(), command.Err())
	}

	exec(`UPDATE sims SET active = FALSE WHERE imsi = $1`, sim.IMSI)
	answer := httptest.NewRecorder()
	lab.HSS.HTTPHandler().ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/admin/refresh/"+string(sim.IMSI), nil))
	if answer.Code != http.StatusOK {
		t.Fatalf("the refresh got %d %s", answer.Code, answer.Body)
	}
	lab.Advance(time.Minute)
	lab.Expect("hss>mme CLR")
	lab.Advance(7 * 24 * time.Hour)
	if state := meter.Status().State; state != ue.Detached {
		t.Errorf("a meter that is not active is %s", state)
	}
}
