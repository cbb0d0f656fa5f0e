package main

import (
	"net/http"
	"testing"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

// The tests of troupe's module see the verdict only through the client and the pipe.
func TestFaultsReachTheClient(t *testing.T) {
	const good = `{"externalId":"a@b","notificationDestination":"http://localhost"}`
	header := http.Header{"Content-Type": {"application/json"}, "Location": {"x"}}
	for body, valid := range map[string]bool{good: true, `{"externalId":"a@b"}`: false} {
		err := openapi.Exchange{
			Folder: testenv.Reference(t, "t8-openapi"),
			Method: http.MethodPost, URL: "http://localhost/3gpp-nidd/v1/app/configurations", Status: http.StatusCreated,
			Request:  openapi.Message{Header: header, Body: []byte(good)},
			Response: &openapi.Message{Header: header, Body: []byte(body)},
		}.Validate(testenv.Checkout(t))
		if (err == nil) != valid {
			t.Errorf("%s: %v", body, err)
		}
	}
}
