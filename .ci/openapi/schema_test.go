package main

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestEveryFileLoads(t *testing.T) {
	for _, file := range files {
		if _, err := load(testenv.Reference(t, "t8-openapi"), file); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestValidationCanFail(t *testing.T) {
	folder := testenv.Reference(t, "t8-openapi")
	const good = `{"externalId":"a@b","notificationDestination":"http://localhost"}`
	for _, c := range []struct {
		name, sent, got, location string
		valid                     bool
	}{
		{"all is well", good, good, "x", true},
		{"a request with no device", `{"notificationDestination":"x"}`, good, "x", false},
		{"a response with no destination", good, `{"externalId":"a@b"}`, "x", false},
		{"no Location", good, good, "", false},
	} {
		req := httptest.NewRequest(http.MethodPost, "/3gpp-nidd/v1/app/configurations", nil)
		req.Header.Set("Content-Type", "application/json")
		res := &http.Response{StatusCode: http.StatusCreated, Header: req.Header.Clone()}
		if c.location != "" {
			res.Header.Set("Location", c.location)
		}
		if err := validateCall(folder, req, []byte(c.sent), res, []byte(c.got)); (err == nil) != c.valid {
			t.Errorf("%s: %v", c.name, err)
		}
	}
	req := httptest.NewRequest(http.MethodPost, "/", nil)
	req.Header.Set("Content-Type", "application/json")
	for body, valid := range map[string]bool{
		`{"niddDownlinkDataTransfer":"/3gpp-nidd/v1/x","deliveryStatus":"SUCCESS"}`: true,
		`{"niddDownlinkDataTransfer":"/3gpp-nidd/v1/x"}`:                            false,
	} {
		if err := validateNotification(folder, req, []byte(body)); (err == nil) != valid {
			t.Errorf("%s: %v", body, err)
		}
	}
}
