// Package diagram records a run, and writes it as one web page that needs nothing else.
package diagram

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	_ "embed" // the page
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

var (
	//go:embed page.html
	page string
	//go:embed page.js
	script string
)

// A Row is one line of the diagram.
type Row struct {
	At   time.Time
	Sort Sort
	// To is empty in a state change, and in a fault of one node.
	From, To string
	Label    string
	// Interface, such as "T6a", and Frame are a message's.
	Interface string
	Frame     []byte
	Device    string
	Failed    bool
}

// Sort says what a Row shows.
type Sort int

// The sorts of row, as page.js numbers them.
const (
	Request Sort = iota
	Answer
	Change
	Fault
)

const (
	// Browsers cannot scroll much further.
	maxRows = 1_000_000
	// The AVPs are packed in chunks, which the page unpacks one at a time.
	chunkRows = 512
)

// A Diagram is the rows so far, in the form that the page reads.
type Diagram struct {
	definitions definitions
	start       time.Time
	index       map[string]int
	details     []string // of the chunk that is filling
	packer      *gzip.Writer

	data struct {
		Title   string   `json:"title"`
		Start   int64    `json:"start"`
		Names   []string `json:"names"`
		Rows    []byte   `json:"rows"`
		Chunks  [][]byte `json:"chunks"`
		Chunk   int      `json:"chunk"`
		LeftOut int      `json:"leftOut"`
	}
	// Eight numbers a row. Text is an index into Names.
	rows  []int64
	count int
}

// New returns an empty diagram.
func New(title string, start time.Time) (*Diagram, error) {
	definitions, err := loadDefinitions()
	d := &Diagram{definitions: definitions, start: start, index: map[string]int{"": 0}}
	d.packer, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	d.data.Title, d.data.Start, d.data.Names, d.data.Chunk = title, start.UnixMilli(), []string{""}, chunkRows
	return d, err
}

// Add appends a row.
func (d *Diagram) Add(r Row) {
	if d.count == maxRows {
		d.data.LeftOut++
		return
	}
	d.count++
	var failed int64
	if r.Failed {
		failed = 1
	}
	d.rows = append(d.rows, r.At.Sub(d.start).Microseconds(), int64(r.Sort),
		d.name(r.From), d.name(r.To), d.name(r.Label), d.name(r.Interface), d.name(r.Device), failed)

	var detail strings.Builder
	if len(r.Frame) > diameter.HeaderLen {
		d.definitions.describe(&detail, r.Frame[diameter.HeaderLen:], 0)
	}
	if d.details = append(d.details, detail.String()); len(d.details) == chunkRows {
		d.closeChunk()
	}
}

func (d *Diagram) name(text string) int64 {
	i, known := d.index[text]
	if !known {
		i = len(d.data.Names)
		d.index[text], d.data.Names = i, append(d.data.Names, text)
	}
	return int64(i)
}

func (d *Diagram) closeChunk() {
	d.data.Chunks, d.details = append(d.data.Chunks, pack(d.packer, d.details)), d.details[:0]
}

func pack[T string | int64](packer *gzip.Writer, values []T) []byte {
	var packed bytes.Buffer
	packer.Reset(&packed)
	// Neither strings and numbers nor a buffer can fail.
	_ = json.NewEncoder(packer).Encode(append([]T{}, values...))
	_ = packer.Close()
	return packed.Bytes()
}

// Write ends the diagram, and writes its page.
func (d *Diagram) Write(w io.Writer) error {
	d.closeChunk()
	d.data.Rows = pack(d.packer, d.rows)
	// Marshal escapes < and >, so no text can end the element that holds it.
	data, err := json.Marshal(d.data)
	if err != nil {
		return err
	}
	// A checkout may have changed the line ends, which a browser would change back before it hashed them.
	code := strings.ReplaceAll(script, "\r\n", "\n")
	hash := sha256.Sum256([]byte(code))
	_, err = strings.NewReplacer(
		"{{hash}}", base64.StdEncoding.EncodeToString(hash[:]), "{{data}}", string(data), "{{script}}", code,
	).WriteString(w, page)
	return err
}
