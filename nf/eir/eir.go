// Package eir assembles an Equipment Identity Register.
package eir

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/admin"
	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An EIR is a node that knows the status of equipment.
type EIR struct {
	*nf.Node
	// Equipment is its entries.
	Equipment *equipment.Register
}

// New returns an EIR on a node of its own.
func New(config nf.Config) *EIR { return Add(nf.New(config)) }

// Add makes a node an EIR, beside whatever else it is.
func Add(node *nf.Node) *EIR {
	e := &EIR{node, equipment.ServeEIR(node.Node)}
	e.HandleAdmin("GET /admin/equipment", func(w http.ResponseWriter, r *http.Request) {
		admin.Page(w, r, e.Equipment.List(r.Context(), r.URL.Query().Get("from")),
			func(entry equipment.Entry) (string, document) { return entry.ID, documentOf(entry) })
	})
	e.HandleAdmin("POST /admin/equipment", admin.Import(entries, provision.ReadEquipment,
		func(r *http.Request, rows []provision.Equipment) error { return e.Import(r.Context(), rows...) }))
	e.HandleAdmin("GET /admin/equipment/{imei}", func(w http.ResponseWriter, r *http.Request) { e.show(w, r, http.StatusOK) })
	e.HandleAdmin("PUT /admin/equipment/{imei}", e.put)
	e.HandleAdmin("DELETE /admin/equipment/{imei}", func(w http.ResponseWriter, r *http.Request) {
		entries.Deleted(w, e.Equipment.Delete(r.Context(), r.PathValue("imei")))
	})
	return e
}

// Import adds or replaces an entry for each row, all or none, on an EIR that has
// started. A long import logs its progress.
func (e *EIR) Import(ctx context.Context, rows ...provision.Equipment) error {
	entry := func(i int) equipment.Entry {
		return equipment.Entry{ID: string(rows[i].IMEI) + rows[i].TAC, Status: rows[i].Status}
	}
	return e.Equipment.Import(ctx, len(rows), entry, admin.Progress(e.Node, "equipment", len(rows)))
}

var entries = admin.Collection{Statuses: map[error]int{
	equipment.ErrNotFound: http.StatusNotFound,
	equipment.ErrInvalid:  http.StatusBadRequest,
}}

// A document is an entry in the admin API. A PUT takes the IMEI from its path.
type document struct {
	IMEI   string `json:"imei"`
	Status string `json:"status"`
}

func documentOf(e equipment.Entry) document { return document{e.ID, provision.StatusName(e.Status)} }

func (e *EIR) show(w http.ResponseWriter, r *http.Request, status int) {
	entry, err := e.Equipment.Get(r.Context(), r.PathValue("imei"))
	if err != nil {
		entries.Fail(w, err)
		return
	}
	web.JSON(w, status, documentOf(entry))
}

func (e *EIR) put(w http.ResponseWriter, r *http.Request) {
	var d document
	if !web.Decode(w, r, &d) {
		return
	}
	id := r.PathValue("imei")
	status, err := provision.ParseStatus(d.Status)
	if err != nil {
		web.Error(w, http.StatusBadRequest, fmt.Errorf("status: %w", err))
		return
	}
	if d.IMEI != "" && !tgpp.IMEI(d.IMEI).Equal(tgpp.IMEI(id)) {
		web.Error(w, http.StatusBadRequest, errors.New("the imei in the body is not that in the path"))
		return
	}
	created, err := e.Equipment.Put(r.Context(), equipment.Entry{ID: id, Status: status})
	if err != nil {
		entries.Fail(w, err)
		return
	}
	e.show(w, r, admin.Stored(created))
}
