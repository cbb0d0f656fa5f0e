package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
)

// A backup is backupMagic, a version octet, and blocks, of which only the last
// is empty. A block is a 32-bit length, that many octets of entries, and the
// CRC-32C of all blocks' lengths and entries so far, so a block that is missing
// or out of place is noticed too. An entry is a key and a value, each after its
// length as a varint. Fixed-size numbers are big-endian.
const (
	backupMagic   = "troupe backup\n"
	backupVersion = 1

	blockSize    = 1 << 20 // a block ends with the entry that takes it past this
	maxBlockSize = 1 << 28
)

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

type backupWriter struct {
	w       io.Writer
	sum     hash.Hash32
	out     []byte // what is to be written next
	entries []byte
}

func newBackupWriter(w io.Writer) *backupWriter {
	return &backupWriter{w: w, sum: newChecksum(), out: append([]byte(backupMagic), backupVersion)}
}

func (b *backupWriter) add(e Entry) error {
	b.entries = append(binary.AppendUvarint(b.entries, uint64(len(e.Key))), e.Key...)
	b.entries = append(binary.AppendUvarint(b.entries, uint64(len(e.Value))), e.Value...)
	switch {
	case len(b.entries) > maxBlockSize:
		return fmt.Errorf("store: a value of %d bytes is too large to back up", len(e.Value))
	case len(b.entries) >= blockSize:
		return b.endBlock()
	}
	return nil
}

func (b *backupWriter) finish() error {
	if len(b.entries) > 0 {
		if err := b.endBlock(); err != nil {
			return err
		}
	}
	return b.endBlock()
}

func (b *backupWriter) endBlock() error {
	start := len(b.out)
	b.out = append(binary.BigEndian.AppendUint32(b.out, uint32(len(b.entries))), b.entries...)
	b.sum.Write(b.out[start:])
	if _, err := b.w.Write(b.sum.Sum(b.out)); err != nil {
		return fmt.Errorf("store: writing the backup: %w", err)
	}
	b.out, b.entries = b.out[:0], b.entries[:0]
	return nil
}

type backupReader struct {
	r   io.Reader
	sum hash.Hash32
}

var (
	errCutShort = fmt.Errorf("%w: it is cut short", ErrBadBackup)
	errDamaged  = fmt.Errorf("%w: it is damaged", ErrBadBackup)
)

func newBackupReader(r io.Reader) (*backupReader, error) {
	b := &backupReader{r, newChecksum()}
	header, err := b.read(len(backupMagic) + 1)
	if err != nil {
		return nil, err
	}
	version, ok := bytes.CutPrefix(header, []byte(backupMagic))
	if !ok {
		return nil, fmt.Errorf("%w: this is some other kind of file", ErrBadBackup)
	}
	if version[0] != backupVersion {
		return nil, fmt.Errorf("%w: it has format %d, and this release reads format %d", ErrBadBackup, version[0], backupVersion)
	}
	return b, nil
}

// next returns the entries of one block, and none after the last.
func (b *backupReader) next() ([]Change, error) {
	length, err := b.read(4)
	if err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(length)
	if size > maxBlockSize {
		return nil, errDamaged
	}
	block, err := b.read(int(size) + crc32.Size)
	if err != nil {
		return nil, err
	}
	b.sum.Write(length)
	b.sum.Write(block[:size])
	if b.sum.Sum32() != binary.BigEndian.Uint32(block[size:]) {
		return nil, errDamaged
	}
	if size == 0 {
		return nil, b.end()
	}
	return decodeEntries(block[:size])
}

func (b *backupReader) end() error {
	_, err := b.read(1)
	if err == nil {
		return fmt.Errorf("%w: something follows its end", ErrBadBackup)
	}
	if errors.Is(err, errCutShort) {
		return nil
	}
	return err
}

// read allocates as the octets arrive, since n may itself be damaged.
func (b *backupReader) read(n int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(b.r, int64(n)))
	if err != nil {
		return nil, fmt.Errorf("store: reading the backup: %w", err)
	}
	if len(data) < n {
		return nil, errCutShort
	}
	return data, nil
}

func decodeEntries(block []byte) (changes []Change, err error) {
	for len(block) > 0 {
		var fields [2][]byte
		for i := range fields {
			size, n := binary.Uvarint(block)
			if n <= 0 || size > uint64(len(block)-n) {
				return nil, errDamaged
			}
			fields[i], block = block[n:][:size:size], block[n:][size:]
		}
		changes = append(changes, Change{Key: string(fields[0]), Value: fields[1]})
	}
	return changes, nil
}
