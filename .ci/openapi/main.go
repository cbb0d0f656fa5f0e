// Command openapi checks T8 traffic against 3GPP's OpenAPI files, for the tests
// of both modules. It is a process of its own so that troupe's module does not
// depend on an OpenAPI library.
//
// It reads exchanges as JSON from standard input. For each it writes a JSON string
// that says what is wrong with it, or is empty. Its client is the package
// transport/testdata/testenv/openapi.
package main

import (
	"encoding/json"
	"errors"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

func main() {
	if err := serve(os.Stdin, os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func serve(in io.Reader, out io.Writer) error {
	exchanges, faults := json.NewDecoder(in), json.NewEncoder(out)
	for {
		var e openapi.Exchange
		if err := exchanges.Decode(&e); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		fault := ""
		if err := validate(e); err != nil {
			fault = err.Error()
		}
		if err := faults.Encode(fault); err != nil {
			return err
		}
	}
}

func validate(e openapi.Exchange) error {
	req, err := http.NewRequest(e.Method, e.URL, nil)
	if err != nil {
		return err
	}
	req.Header = e.Request.Header
	if e.Response == nil {
		return validateNotification(e.Folder, req, e.Request.Body)
	}
	return validateCall(e.Folder, req, e.Request.Body, &http.Response{StatusCode: e.Status, Header: e.Response.Header}, e.Response.Body)
}
