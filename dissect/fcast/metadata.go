package fcast

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// maxFoldedValue is the length from which a value takes no more continuation lines. Each one copies the value.
const maxFoldedValue = 4096

// ErrTooLarge says that metadata is over its limit.
var ErrTooLarge = errors.New("the metadata is too large")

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
		b, err = gunzip(b, limit+1)
		if err != nil {
			return m, err
		}
	}
	if int64(len(b)) > limit {
		return m, ErrTooLarge
	}
	text := strings.TrimRight(string(b), "\x00")
	m.Terminated = len(text) < len(b)
	for line := range strings.Lines(text) {
		m.addLine(line)
	}
	return m, nil
}

func gunzip(b []byte, most int64) ([]byte, error) {
	z, err := gzip.NewReader(bytes.NewReader(b))
	if err != nil {
		return nil, err
	}
	z.Multistream(false) // a NUL may follow
	return io.ReadAll(io.LimitReader(z, most))
}

// addLine reads a line as HTTP/1.1 does: one that begins with white space continues the entry before it.
func (m *Metadata) addLine(line string) {
	isIndented := line[0] == ' ' || line[0] == '\t'
	if isIndented && len(m.Fields) > 0 {
		if last := &m.Fields[len(m.Fields)-1]; len(last.Value) < maxFoldedValue {
			last.Value = strings.TrimSpace(last.Value + " " + strings.TrimSpace(line))
			return
		}
	}
	if name, value, ok := strings.Cut(line, ":"); ok {
		m.Fields = append(m.Fields, Field{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
	}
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
