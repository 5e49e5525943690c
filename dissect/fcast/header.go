// Package fcast reads FCAST compound objects and carousel instance descriptors, as both
// draft-ietf-rmt-fcast-05 and RFC 6968 lay them out. The two differ in no fixed byte.
package fcast

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// FixedSize is the size of the header before the metadata.
const FixedSize = 8

// ErrTooLarge says that metadata is over its limit.
var ErrTooLarge = errors.New("the metadata is too large")

// Header is the fixed part of a compound object (§2.1).
type Header struct {
	Global  bool // G: the checksum covers the data too
	CID     bool // C
	Gzipped bool // MDEnc
	Length  int64
}

// ParseHeader reads the first bytes of an object of the given size, and reports whether they can be FCAST's.
func ParseHeader(b []byte, objectSize int64) (Header, bool) {
	if len(b) < FixedSize || b[0]&0xe0 != 0 || b[1] > 1 {
		return Header{}, false
	}
	h := Header{Global: b[0]&2 != 0, CID: b[0]&1 != 0, Gzipped: b[1] == 1, Length: int64(binary.BigEndian.Uint32(b[4:]))}
	return h, h.Length >= FixedSize && h.Length <= objectSize
}

// DataOffset is where the object data begins, after any padding.
func (h Header) DataOffset(objectSize int64) int64 { return min(objectSize, (h.Length+3)&^3) }

// Checksum is the running sum of RFC 1071.
type Checksum struct {
	sum uint64
	odd bool
}

func (c *Checksum) Write(b []byte) (int, error) {
	var sum, carry uint64
	n := len(b)
	for ; len(b) >= 8; b = b[8:] {
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b), carry)
	}
	var last [8]byte
	copy(last[:], b)
	sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(last[:]), carry)
	folded := fold(sum>>32 + sum&0xffffffff + carry)
	if c.odd {
		folded = bits.ReverseBytes16(folded)
	}
	c.sum += uint64(folded)
	c.odd = c.odd != (n%2 == 1)
	return n, nil
}

func fold(sum uint64) uint16 {
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return uint16(sum)
}

// Good reports whether the bytes written, the checksum field among them, add up.
func (c *Checksum) Good() bool { return fold(c.sum) == 0xffff }

// Field is one metadata entry (§3.3).
type Field struct{ Name, Value string }

// Metadata is the entries of one object.
type Metadata struct {
	Fields []Field
	// Terminated says that the text ended in NUL, as the draft demands and the RFC does not.
	Terminated bool
}

// ParseMetadata reads the bytes between the fixed header and the header's end.
func ParseMetadata(b []byte, gzipped bool, limit int64) (m Metadata, err error) {
	if gzipped && len(b) > 0 {
		z, err := gzip.NewReader(bytes.NewReader(b))
		if err != nil {
			return m, err
		}
		z.Multistream(false) // a NUL may follow
		if b, err = io.ReadAll(io.LimitReader(z, limit+1)); err != nil {
			return m, err
		}
	}
	if int64(len(b)) > limit {
		return m, ErrTooLarge
	}
	text := strings.TrimRight(string(b), "\x00")
	m.Terminated = len(text) < len(b)
	for line := range strings.Lines(text) {
		if n := len(m.Fields); n > 0 && (line[0] == ' ' || line[0] == '\t') && len(m.Fields[n-1].Value) < 4096 {
			m.Fields[n-1].Value = strings.TrimSpace(m.Fields[n-1].Value + " " + strings.TrimSpace(line))
		} else if name, value, ok := strings.Cut(line, ":"); ok {
			m.Fields = append(m.Fields, Field{strings.TrimSpace(name), strings.TrimSpace(value)})
		}
	}
	return m, nil
}

// Get returns an entry's value, or "". Names are compared without case, as in HTTP.
func (m Metadata) Get(name string) string {
	for _, f := range m.Fields {
		if strings.EqualFold(f.Name, name) {
			return f.Value
		}
	}
	return ""
}
