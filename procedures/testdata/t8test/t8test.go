// Package t8test makes labs whose T8 traffic is held to 3GPP's OpenAPI files. Only tests import it.
package t8test

import (
	"encoding/json"
	"testing"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

// New is nftest.New for a lab whose every T8 exchange is validated.
func New(t *testing.T, options ...nftest.Option) *nftest.Lab {
	t.Helper()
	lab := nftest.New(t, options...)
	lab.WrapHTTP(openapi.New(t).Transport)
	return lab
}

// Raw makes a request with a body as it is written, and returns the response as Client.Do does.
func Raw(t *testing.T, client *t8.Client, method string, link t8.Link, body string) (answer json.RawMessage, err error) {
	err = client.Do(t.Context(), method, link, json.RawMessage(body), &answer)
	return answer, err
}
