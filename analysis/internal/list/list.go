// Package list reads sequence numbers from text, as people, scripts and spreadsheets write it.
package list

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the longest list read, in bytes.
const MaxSize = 256 << 20

// Row is one arrival.
type Row struct {
	Seq  uint64
	Time int64 // nanoseconds
	Size int32
	Line int32
}

// List is the arrivals in order.
type List struct {
	Rows         []Row
	Timed, Sized bool
}

// Options settles what the text leaves open.
type Options struct {
	// Columns gives each column's role, in place of a header: seq, time, size, or anything else to skip it.
	// With seq alone, every number is a sequence number.
	Columns []string
	// Stamped says that packets are numbered by the time at which they were sent.
	Stamped bool
}

// line is a line that has something on it.
type line struct {
	number int
	text   string
}

func (l line) fail(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", l.number, fmt.Sprintf(format, args...))
}

// Read reads a whole list.
func Read(in io.Reader, o Options) (*List, error) {
	raw, err := io.ReadAll(io.LimitReader(in, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > MaxSize {
		return nil, fmt.Errorf("it is over the limit of %d MiB; split it", MaxSize>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	layout, err := findLayout(text, o)
	if err != nil {
		return nil, err
	}
	return layout.read(text)
}

// decode goes by a byte-order mark, or by the zeros that UTF-16 puts beside each digit.
// Other encodings differ only outside ASCII, where no number is.
func decode(b []byte) (string, error) {
	var e encoding.Encoding
	has := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case has("PK\x03\x04"), has("\xd0\xcf\x11\xe0"):
		return "", errors.New("this is a workbook; save the sheet as CSV")
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		e = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), len(b) > 1 && b[0] != 0 && b[1] == 0:
		e = textunicode.UTF16(textunicode.LittleEndian, textunicode.UseBOM)
	case len(b) > 1 && b[0] == 0 && b[1] != 0:
		e = textunicode.UTF16(textunicode.BigEndian, textunicode.IgnoreBOM)
	}
	if e != nil {
		var err error
		if b, err = e.NewDecoder().Bytes(b); err != nil {
			return "", err
		}
	}
	if b = bytes.TrimRight(b, "\x00\x1a"); bytes.IndexByte(b, 0) >= 0 {
		return "", errors.New("this is not text; for a packet capture, use seqtap streams")
	}
	text := strings.ReplaceAll(strings.ReplaceAll(string(b), "\ufeff", ""), "\r\n", "\n")
	return strings.ReplaceAll(text, "\r", "\n"), nil
}

func blank(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;|"`, c) }

// lines leaves out empty rows.
func lines(text string) iter.Seq[line] {
	return func(yield func(line) bool) {
		n := 0
		for s := range strings.Lines(text) {
			if n++; strings.TrimFunc(s, blank) != "" && !yield(line{n, strings.TrimRight(s, "\n")}) {
				return
			}
		}
	}
}

// isComment takes a code fence too, which comes along when a list is copied from a ticket.
func (l line) isComment() bool {
	text := strings.TrimLeft(l.text, " \t\"")
	return strings.HasPrefix(text, "#") || strings.HasPrefix(text, "```")
}

// delimiter prefers the ones that cannot be part of a number. A space stands for any run of white space.
func (l line) delimiter() rune {
	var outside strings.Builder
	for i, part := range strings.Split(strings.TrimSpace(l.text), `"`) {
		if i%2 == 0 {
			outside.WriteString(part)
		}
	}
	for _, d := range ";\t|," {
		if strings.ContainsRune(outside.String(), d) {
			return d
		}
	}
	return ' '
}

// cells are trimmed, and empty ones at the end are left out.
func (l line) cells(delimiter rune) (cells []string) {
	switch {
	case delimiter == ' ':
		cells = strings.FieldsFunc(l.text, func(c rune) bool { return c == ' ' || c == '\t' })
	case strings.Contains(l.text, `"`):
		r := csv.NewReader(strings.NewReader(l.text))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = delimiter, true, delimiter != '\t'
		cells, _ = r.Read() // lazy quotes take anything
	default:
		cells = strings.Split(l.text, string(delimiter))
	}
	for i, c := range cells {
		// Spreadsheets mark text with ' or ="".
		cells[i] = strings.TrimFunc(strings.TrimPrefix(strings.TrimSpace(c), "="), func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune("\"'[]\u200b\ufffd", c) })
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func filled(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(c string) bool { return c == "" })
}
