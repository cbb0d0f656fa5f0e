package hss

import (
	"errors"
	"net/http"

	"github.com/troupe-nf/troupe/nf/internal/admin"
	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

var subscribers = admin.Collection{Statuses: map[error]int{
	subscription.ErrNotFound: http.StatusNotFound,
	subscription.ErrInvalid:  http.StatusBadRequest,
	subscription.ErrTaken:    http.StatusConflict,
	subscription.ErrDatabase: http.StatusConflict,
	mobility.ErrBadPrefix:    http.StatusBadRequest,
}}

// addRoutes adds those of docs/subscribers.md.
func (h *HSS) addRoutes() {
	h.HandleAdmin("GET /admin/subscribers", func(w http.ResponseWriter, r *http.Request) {
		admin.Page(w, r, h.Subscribers.List(r.Context(), tgpp.IMSI(r.URL.Query().Get("from"))),
			func(s subscription.Listed) (string, document) {
				return string(s.IMSI), h.documentOf(s.IMSI, &s.Subscriber)
			})
	})
	h.HandleAdmin("POST /admin/subscribers", admin.Import(subscribers, provision.ReadSIMs,
		func(r *http.Request, sims []provision.SIM) error { return h.Import(r.Context(), sims...) }))
	h.HandleAdmin("GET /admin/subscribers/{imsi}", func(w http.ResponseWriter, r *http.Request) { h.showSubscriber(w, r, http.StatusOK) })
	h.HandleAdmin("PUT /admin/subscribers/{imsi}", h.putSubscriber)
	h.HandleAdmin("DELETE /admin/subscribers/{imsi}", func(w http.ResponseWriter, r *http.Request) {
		subscribers.Deleted(w, h.Subscribers.Delete(r.Context(), imsiOf(r)))
	})
	h.HandleAdmin("POST /admin/reset", h.postReset)
}

func imsiOf(r *http.Request) tgpp.IMSI { return tgpp.IMSI(r.PathValue("imsi")) }

func (h *HSS) showSubscriber(w http.ResponseWriter, r *http.Request, status int) {
	s, err := h.Subscribers.Get(r.Context(), imsiOf(r))
	if err != nil {
		subscribers.Fail(w, err)
		return
	}
	web.JSON(w, status, h.documentOf(imsiOf(r), &s))
}

func (h *HSS) putSubscriber(w http.ResponseWriter, r *http.Request) {
	var d document
	if !web.Decode(w, r, &d) {
		return
	}
	s, err := h.subscriptionOf(imsiOf(r), &d)
	if err != nil {
		web.Error(w, http.StatusBadRequest, err)
		return
	}
	if s.KeepKeys && h.keyless {
		_, err := h.Subscribers.Get(r.Context(), s.IMSI)
		s.KeepKeys = !errors.Is(err, subscription.ErrNotFound)
	}
	created, err := h.Subscribers.Put(r.Context(), s)
	if err != nil {
		subscribers.Fail(w, err)
		return
	}
	h.showSubscriber(w, r, admin.Stored(created))
}

type resetAnswer struct {
	Nodes []diameter.Identity `json:"nodes"`
}

func (h *HSS) postReset(w http.ResponseWriter, r *http.Request) {
	// A prefix that was mistyped or put in the body must not become a reset of everyone.
	query := r.URL.Query()
	prefixes := query["prefix"]
	if query.Del("prefix"); len(query) > 0 || r.ContentLength != 0 || len(prefixes) == 0 && r.URL.RawQuery != "" {
		web.Error(w, http.StatusBadRequest, errors.New("a reset has no body, and no parameter but prefix"))
		return
	}
	nodes, err := h.Mobility.Reset(r.Context(), prefixes...)
	if err != nil {
		subscribers.Fail(w, err)
		return
	}
	web.JSON(w, http.StatusAccepted, resetAnswer{nodes})
}
