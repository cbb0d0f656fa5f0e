package eir

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/troupe-nf/troupe/nf/internal/admin"
	"github.com/troupe-nf/troupe/nf/internal/listing"
	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// addRoutes adds those of docs/subscribers.md.
func (e *EIR) addRoutes() {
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

func documentOf(e equipment.Entry) document { return document{e.ID, listing.Name(e.Status)} }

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
	status, err := listing.Parse(d.Status)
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
