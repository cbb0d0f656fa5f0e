package pcap_test

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
)

func ExampleWriter() {
	var file bytes.Buffer
	capture := pcap.NewWriter(&file)
	watchdog := diameter.Header{Length: diameter.HeaderLen, Flags: diameter.FlagRequest, Code: 280}.Append(nil)
	err := errors.Join(capture.Write(time.Now(), "mme.example.org", "hss.example.org", watchdog), capture.Flush())
	fmt.Println(bytes.Contains(file.Bytes(), watchdog), err)
	// Output: true <nil>
}
