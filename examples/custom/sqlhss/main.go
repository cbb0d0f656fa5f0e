// Command sqlhss is the stock HSS on an operator's own table, which sims.sql
// describes. It only reads the table: sequence numbers and registrations stay in
// the HSS's own state. It finds PostgreSQL as psql does:
//
//	PGHOST=db.example.org PGDATABASE=billing sqlhss -data /var/lib/hss
//
// A change to a row takes effect with the next request that reads it. To tell the
// serving node at once, POST to /admin/refresh/{imsi}.
package main

import (
	"context"
	"database/sql"
	"errors"
	"log"
	"net/http"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// sims implements subscription.Database on the operator's table.
type sims struct{ db *sql.DB }

// query finds a SIM by IMSI, MSISDN or external identifier. A request has one of them, and the other two are empty.
const query = `
	SELECT imsi, k, opc, COALESCE(msisdn, ''), COALESCE(external_id, ''), nidd_apn FROM sims
	WHERE active AND (imsi = $1 OR msisdn = NULLIF($2, '') OR external_id = NULLIF($3, ''))`

func (t sims) Find(ctx context.Context, user tgpp.UserIdentifier) (s subscription.Subscription, err error) {
	var k, opc string
	var plan subscription.Plan
	err = t.db.QueryRowContext(ctx, query, user.UserName, user.MSISDN, user.ExternalIdentifier).
		Scan(&s.IMSI, &k, &opc, &plan.MSISDN, &plan.ExternalID, &plan.NIDDAPN)
	if errors.Is(err, sql.ErrNoRows) {
		return s, subscription.ErrNotFound
	}
	if err != nil {
		return s, err
	}
	s.Data = plan.Data()
	if s.Credentials.K, err = aka.ParseKey(k); err != nil {
		return s, err
	}
	s.Credentials.OPc, err = aka.ParseKey(opc)
	return s, err
}

// addRefresh adds the route that tells the HSS that a row has changed.
func addRefresh(h *hss.HSS) {
	h.HandleAdmin("POST /admin/refresh/{imsi}", func(w http.ResponseWriter, r *http.Request) {
		if err := h.Subscribers.Refresh(r.Context(), tgpp.IMSI(r.PathValue("imsi"))); err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
		}
	})
}

func options(db *sql.DB) []hss.Option {
	return []hss.Option{hss.WithDatabase(sims{db}), hss.WithService(addRefresh)}
}

func main() {
	db, err := sql.Open("pgx", "")
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(16)
	db.SetMaxIdleConns(16)
	hss.Program(options(db)...).Main(nf.WithData(pebble.Open))
}
