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
	Kind RowKind
	// To is empty in a state change, and in a fault of one node.
	From, To string
	Label    string
	// Interface, such as "T6a", and Frame are set only for a message.
	Interface string
	Frame     []byte
	Device    string
	Failed    bool
}

// RowKind says what a Row shows.
type RowKind int

// The kinds of row, in the order in which page.js numbers them. Change is an actor's change of behaviour.
const (
	Request RowKind = iota
	Answer
	Change
	Fault
)

const (
	// Browsers cannot scroll a page that is much longer than maxRows.
	maxRows = 1_000_000
	// The AVPs of chunkRows rows are compressed together, so that the page can unpack only those that it shows.
	chunkRows = 512
)

// A Diagram is the rows so far, in the form that the page reads.
type Diagram struct {
	definitions definitions
	start       time.Time
	nameIndex   map[string]int // into data.Names
	details     []string       // the AVPs of each row in the current chunk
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
	// rows has eight numbers for each row. A text is given by its index in data.Names.
	rows  []int64
	count int
}

// New returns an empty diagram.
func New(title string, start time.Time) (*Diagram, error) {
	definitions, err := loadDefinitions()
	d := &Diagram{definitions: definitions, start: start, nameIndex: map[string]int{"": 0}}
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
	d.rows = append(d.rows, r.At.Sub(d.start).Microseconds(), int64(r.Kind),
		d.intern(r.From), d.intern(r.To), d.intern(r.Label), d.intern(r.Interface), d.intern(r.Device), failed)

	var detail strings.Builder
	if len(r.Frame) > diameter.HeaderLen {
		d.definitions.describe(&detail, r.Frame[diameter.HeaderLen:], 0)
	}
	if d.details = append(d.details, detail.String()); len(d.details) == chunkRows {
		d.closeChunk()
	}
}

// intern returns the index of a text in data.Names, where it adds the text if need be.
func (d *Diagram) intern(text string) int64 {
	i, known := d.nameIndex[text]
	if !known {
		i = len(d.data.Names)
		d.nameIndex[text], d.data.Names = i, append(d.data.Names, text)
	}
	return int64(i)
}

func (d *Diagram) closeChunk() {
	d.data.Chunks, d.details = append(d.data.Chunks, pack(d.packer, d.details)), d.details[:0]
}

// pack returns values as compressed JSON.
func pack[T string | int64](packer *gzip.Writer, values []T) []byte {
	var packed bytes.Buffer
	packer.Reset(&packed)
	// Encoding strings and numbers into a buffer cannot fail.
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
	// The page's content security policy names the script by its hash. A browser hashes it
	// with LF line ends, whichever the checkout has.
	code := strings.ReplaceAll(script, "\r\n", "\n")
	hash := sha256.Sum256([]byte(code))
	_, err = strings.NewReplacer(
		"{{hash}}", base64.StdEncoding.EncodeToString(hash[:]), "{{data}}", string(data), "{{script}}", code,
	).WriteString(w, page)
	return err
}
