// Package list reads sequence numbers from text, as people, scripts and spreadsheets write it.
//
// It owns the text: its encoding, which column is which, and how numbers and times are written. Where the text could mean
// two things, it returns an error that names the line. It measures nothing, and touches only the reader that it is given.
package list

import (
	"fmt"
	"io"
)

const mebibyte = 1 << 20

// MaxSize is the longest list read, in bytes. It bounds memory, because the whole text and all its rows are held at once.
const MaxSize = 256 * mebibyte

// Row is one arrival.
type Row struct {
	Seq  uint64
	Time int64 // nanoseconds
	Size int32
	Line int32 // of the text, from 1
}

// List is the arrivals in order.
type List struct {
	Rows []Row
	// Timed and Sized say whether the rows have a Time and a Size.
	Timed, Sized bool
}

// Options says what the text leaves open.
type Options struct {
	// Columns gives each column's role, in place of a header: seq, time, size, or anything else to skip it.
	// With seq alone, every number is a sequence number.
	Columns []string
	// Stamped says that packets are numbered by the time at which they were sent.
	Stamped bool
}

// Read reads a whole list.
func Read(in io.Reader, o Options) (*List, error) {
	raw, err := io.ReadAll(io.LimitReader(in, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > MaxSize {
		return nil, fmt.Errorf("it is over the limit of %d MiB; split it", MaxSize/mebibyte)
	}
	text, err := decodeText(raw)
	if err != nil {
		return nil, err
	}
	layout, err := findLayout(text, o.Columns)
	if err != nil {
		return nil, err
	}
	parser := rowParser{layout: layout, stamped: o.Stamped}
	return parser.parse(text)
}
