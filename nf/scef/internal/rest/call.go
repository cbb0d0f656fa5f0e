package rest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/nf/scef/internal/strict"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A call is one T8 request, with the means to read its body and to answer it.
type call struct {
	*http.Request
	// application is the scsAsId in the path. A handler shows only this application's resources.
	application string

	w       http.ResponseWriter
	api     *API
	service t8.Service
	app     *account
}

const maxBody = 64 << 10

func (c *call) now() time.Time { return c.api.node.System().World().Now().UTC() }

// read checks the body's type and size, and decodes it into target with [strict.Decode].
func (c *call) read(target any) error {
	want := "application/json"
	if c.Method == http.MethodPatch {
		want = "application/merge-patch+json"
	}
	if given, _, _ := mime.ParseMediaType(c.Header.Get("Content-Type")); given != want {
		return problem(http.StatusUnsupportedMediaType, "", "the Content-Type must be "+want)
	}
	text, err := io.ReadAll(http.MaxBytesReader(c.w, c.Body, maxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return problem(http.StatusRequestEntityTooLarge, "", fmt.Sprintf("a body may have %d bytes", maxBody))
	}
	if err == nil {
		err = json.Unmarshal(text, new(json.RawMessage))
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return problem(http.StatusBadRequest, "INVALID_MSG_FORMAT", fmt.Sprintf("the body is not JSON: %v, at byte %d", syntax, syntax.Offset))
	} else if err != nil {
		return problem(http.StatusBadRequest, "INVALID_MSG_FORMAT", "the body did not arrive whole")
	}
	if faults := strict.Decode(text, target); len(faults) > 0 {
		return invalidParams(faults)
	}
	return nil
}

// checkDevice returns the identity in a body. The body must have either an externalId or an
// msisdn, and the application must be allowed to access that device.
func (c *call) checkDevice(named t8.Device) (id device.Identity, err error) {
	switch {
	case (named.ExternalID == "") == (named.MSISDN == ""):
		return id, invalid("/externalId", "or /msisdn is required, and only one of them")
	case named.ExternalID != "":
		if id.ExternalID, err = tgpp.ParseExternalID(string(named.ExternalID)); err != nil {
			return id, invalid("/externalId", "must be a local identifier, @ and a domain")
		}
	default:
		if id.MSISDN, err = tgpp.ParseMSISDN(string(named.MSISDN)); err != nil {
			return id, invalid("/msisdn", "must be a number in international form, of up to 15 digits")
		}
	}
	if !c.app.mayAccess(id) {
		return id, forbidden("the application may not name this device")
	}
	return id, nil
}

// checkDestination checks that the application may be notified at a body's
// notificationDestination.
func (c *call) checkDestination(link t8.Link) error {
	err := c.app.callbacks.Check(string(link))
	if err == nil {
		return nil
	}
	reason := err.Error()
	if c.app == c.api.anonymous {
		reason += "; while no application is configured, notifications go only to loopback"
	}
	return invalid("/notificationDestination", reason)
}

// link returns the absolute URL of a resource, given the segments of its path after the scsAsId.
func (c *call) link(segments ...string) t8.Link {
	root := c.api.Root
	if root == "" && c.TLS != nil {
		root = "https://" + c.Host
	} else if root == "" {
		root = "http://" + c.Host
	}
	return linkUnder(root, c.service, c.application, segments...)
}

func linkUnder(root string, service t8.Service, application string, segments ...string) t8.Link {
	return t8.Link(root + service.Path() + "/" + url.PathEscape(application) + "/" + strings.Join(segments, "/"))
}

func (c *call) ok(body any) error { return writeJSON(c.w, http.StatusOK, "application/json", body) }

func (c *call) created(self t8.Link, body any) error {
	c.w.Header().Set("Location", string(self))
	return writeJSON(c.w, http.StatusCreated, "application/json", body)
}

func (c *call) noContent() error {
	c.w.WriteHeader(http.StatusNoContent)
	return nil
}

// writeJSON answers with body. If it returns an error it has written nothing.
func writeJSON(w http.ResponseWriter, status int, contentType string, body any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // it fails only if the client has disconnected
	return nil
}
