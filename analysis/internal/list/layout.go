package list

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"time"
)

const (
	// sampleRows is how many rows decide the layout. It trades evidence for looksLikeWrappedList against reading them twice.
	sampleRows = 64
	// maxRowsAboveHeader allows for lines of a title that look like rows. After more rows, no header is looked for.
	maxRowsAboveHeader = 3

	// Rows look like one wrapped list if at least minDistinctShare of their numbers are distinct, and if the numbers span less
	// than maxSpanPerNumber times their count. The first leaves room for duplicates, and the second for loss.
	minDistinctShare = 0.75
	maxSpanPerNumber = 2
)

// layout is how the rows are to be read.
type layout struct {
	firstLine int    // of the data
	header    string // as in header.normalized, or empty
	delimiter rune

	// onlySequence says that every cell is a sequence number, however many a line has. The fields below then do not apply.
	onlySequence bool
	positions    columnPositions
	maxCells     int // in a row
	timeUnit     time.Duration
}

// sample is the top of a list.
type sample struct {
	header *header // or nil
	rows   []line
	// aboveRows is the last line before the rows that is no comment. It may be a header whose names are not known.
	aboveRows line
}

func takeSample(text string) sample {
	var s sample
	for l := range lines(text) {
		s.add(l)
		if len(s.rows) == sampleRows {
			break
		}
	}
	return s
}

func (s *sample) add(l line) {
	if s.isRow(l) {
		s.rows = append(s.rows, l)
		return
	}
	if s.header != nil || len(s.rows) > maxRowsAboveHeader {
		return
	}
	if h := parseHeader(l); h != nil {
		s.header = h
		s.rows = nil // they were a title
		return
	}
	if len(s.rows) == 0 && !l.isComment() {
		s.aboveRows = l
	}
}

// isRow asks less of a line below a header, so that a faulty first row is reported and not skipped.
func (s *sample) isRow(l line) bool {
	if s.header != nil && !l.isComment() && l.hasDigit() {
		return true
	}
	return l.looksLikeData()
}

// findLayout takes the roles of the columns from the names given, or else from a header, or else from the first rows.
func findLayout(text string, givenNames []string) (*layout, error) {
	s := takeSample(text)
	if len(s.rows) == 0 {
		return nil, errors.New("it holds no numbers; give one sequence number to a line, or CSV with the columns seq, time and size")
	}
	first := s.rows[0]
	l := &layout{firstLine: first.number, delimiter: first.delimiter(), positions: noColumns(), timeUnit: time.Second}
	if s.header != nil {
		l.useHeader(s.header)
	}
	var err error
	switch {
	case len(givenNames) > 0:
		err = l.useGivenNames(givenNames)
	case s.header == nil:
		err = l.guessColumns(s)
	case len(s.header.names) == 1:
		l.useSingleColumn(s)
	}
	return l, err
}

func (l *layout) useHeader(h *header) {
	l.header = h.normalized
	l.positions = h.positions
	l.maxCells = len(h.names)
	if len(h.names) > 1 { // a lone name shows no delimiter
		l.delimiter = h.delimiter
	}
	if h.positions.has(timeRole) {
		l.useTimeUnitOf(h.names[h.positions[timeRole]])
	}
}

func (l *layout) useTimeUnitOf(name string) {
	if unit, ok := timeUnitOf(name); ok {
		l.timeUnit = unit
	}
}

// useSingleColumn is for a header of one name. One row below it is the whole list. Several rows have one number each.
func (l *layout) useSingleColumn(s sample) {
	if len(s.rows) == 1 {
		l.onlySequence = true
		return
	}
	l.delimiter = ';' // so that a comma or a space stays within its number
}

// useGivenNames takes the roles from Options.Columns. A row may have more cells than there are names.
func (l *layout) useGivenNames(names []string) error {
	l.onlySequence = len(names) == 1
	l.positions = noColumns()
	l.maxCells = math.MaxInt
	for position, name := range names {
		r, ok := roleOf(name)
		if !ok {
			continue
		}
		l.positions[r] = position
		if r == timeRole {
			l.useTimeUnitOf(name)
		}
	}
	if !l.positions.has(sequenceRole) {
		return errors.New("--columns must name a seq column")
	}
	return nil
}

// guessColumns is for a list without a header. It refuses to guess where two readings are likely.
func (l *layout) guessColumns(s sample) error {
	if len(s.rows) == 1 {
		l.onlySequence = true
		return nil
	}
	first := s.rows[0]
	cells := first.cells(l.delimiter)
	l.maxCells = len(cells)
	if len(nonEmpty(cells)) == 1 {
		l.positions[sequenceRole] = len(cells) - 1 // any empty columns come before it
		return nil
	}
	if looksLikeHeaderOf(s.aboveRows, l.delimiter, len(cells)) {
		return s.aboveRows.errorf("no column is called seq or sequence; say which is which, as in --columns seq,time,size")
	}
	if len(cells) > int(roleCount) || looksLikeWrappedList(s.rows, l.delimiter) {
		return first.errorf("there are %d numbers to a line and no header; add one, or give --columns seq,time,size, "+
			"or --columns seq if all are sequence numbers", len(cells))
	}
	for position := range cells {
		l.positions[role(position)] = position
	}
	return nil
}

// looksLikeHeaderOf reports whether a line has the delimiter of the rows and as many cells. Words between spaces may be any title.
func looksLikeHeaderOf(l line, delimiter rune, cells int) bool {
	return delimiter != whitespace && l.delimiter() == delimiter && len(l.cells(delimiter)) == cells
}

// looksLikeWrappedList reports whether rows of several numbers look like one list of sequence numbers, broken into lines.
func looksLikeWrappedList(rows []line, delimiter rune) bool {
	var numbers []int64
	for _, l := range rows {
		for _, cell := range l.cells(delimiter) {
			n, err := strconv.ParseInt(cell, 10, 64)
			if err != nil {
				return false
			}
			numbers = append(numbers, n)
		}
	}
	count := len(numbers)
	if count == 0 {
		return false
	}
	slices.Sort(numbers)
	distinct := slices.Compact(numbers)
	span := distinct[len(distinct)-1] - distinct[0]

	mostlyDistinct := float64(len(distinct)) >= minDistinctShare*float64(count)
	closeTogether := span < maxSpanPerNumber*int64(count)
	return mostlyDistinct && closeTogether
}
