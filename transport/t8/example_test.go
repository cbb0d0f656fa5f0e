package t8_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/troupe-nf/troupe/transport/t8"
)

// A refusal is a ProblemDetails. The server here stands in for an SCEF.
func ExampleClient() {
	scef := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Println(r.Method, r.URL.Path)
		w.WriteHeader(http.StatusForbidden)
	}))
	defer scef.Close()

	client := t8.Client{Root: scef.URL, Application: "meters", Transport: scef.Client().Transport}
	_, err := client.CreateConfiguration(context.Background(), t8.NIDDConfiguration{
		Device:                  t8.Device{ExternalID: "meter1@example.org"},
		NotificationDestination: "http://127.0.0.1:9000/uplink",
	})
	fmt.Println(t8.StatusOf(err))
	// Output:
	// POST /3gpp-nidd/v1/meters/configurations
	// 403
}
