package list

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// maxSendTimeSeconds is the largest whole send time that is read as seconds. As a Unix time it lies in the year 2242,
// so a larger one is in a finer unit. It is then taken as it stands, because only the order of send times matters.
const maxSendTimeSeconds = 1 << 33

// rowParser reads the rows of one list. Each column has its own parser, which learns from the rows above.
type rowParser struct {
	layout  *layout
	stamped bool // as in Options

	sequences wholeNumberParser
	sendTimes timeParser // in place of sequences, if stamped
	times     timeParser
	sizes     wholeNumberParser

	rows []Row
}

func (p *rowParser) parse(text string) (*List, error) {
	for l := range lines(text) {
		if p.skips(l) {
			continue
		}
		if err := p.addLine(l); err != nil {
			return nil, l.errorf("%v", err)
		}
	}
	if len(p.rows) == 0 {
		return nil, errors.New("it holds no numbers")
	}
	list := &List{Rows: p.rows}
	if !p.layout.onlySequence {
		list.Timed = p.layout.positions.has(timeRole)
		list.Sized = p.layout.positions.has(sizeRole)
	}
	return list, nil
}

// skips reports whether a line holds no data. Files that were joined repeat their header.
func (p *rowParser) skips(l line) bool {
	if l.number < p.layout.firstLine || l.isComment() || l.isRule() {
		return true
	}
	return p.layout.header != "" && normalizeName(l.text) == p.layout.header
}

func (p *rowParser) addLine(l line) error {
	cells := l.cells(p.layout.delimiter)
	if p.layout.onlySequence {
		return p.addSequenceNumbers(cells, int32(l.number))
	}
	row, err := p.parseRow(cells)
	if err != nil {
		return err
	}
	if len(p.rows) > 0 && row.Time < p.rows[len(p.rows)-1].Time {
		return errors.New("the time goes back; rows must be in the order of arrival, so sort them by time")
	}
	row.Line = int32(l.number)
	p.rows = append(p.rows, row)
	return nil
}

// addSequenceNumbers takes white space as a delimiter too.
func (p *rowParser) addSequenceNumbers(cells []string, lineNumber int32) error {
	for _, cell := range cells {
		for word := range strings.FieldsSeq(cell) {
			seq, err := p.parseSequence(word)
			if err != nil {
				return err
			}
			p.rows = append(p.rows, Row{Seq: seq, Line: lineNumber})
		}
	}
	return nil
}

func (p *rowParser) parseRow(cells []string) (Row, error) {
	if len(cells) > p.layout.maxCells {
		return Row{}, errors.New("it has more cells than the rows above; if its numbers hold commas, " +
			"save the list with semicolons, and if all are sequence numbers give --columns seq")
	}
	var row Row
	for r := range roleCount {
		position := p.layout.positions[r]
		if position == absent {
			continue
		}
		if position >= len(cells) || cells[position] == "" {
			return Row{}, fmt.Errorf("the %s is missing", r)
		}
		if err := p.parseCell(&row, r, cells[position]); err != nil {
			return Row{}, err
		}
	}
	return row, nil
}

func (p *rowParser) parseCell(row *Row, r role, cell string) (err error) {
	switch r {
	case sequenceRole:
		row.Seq, err = p.parseSequence(cell)
	case timeRole:
		row.Time, err = p.times.parse(cell, p.layout.timeUnit)
	case sizeRole:
		row.Size, err = p.parseSize(cell)
	}
	return err
}

func (p *rowParser) parseSequence(cell string) (uint64, error) {
	if p.stamped {
		return p.parseSendTime(cell)
	}
	return p.sequences.parse(cell)
}

func (p *rowParser) parseSendTime(cell string) (uint64, error) {
	if n, err := strconv.ParseUint(cell, 10, 64); err == nil && n > maxSendTimeSeconds {
		return n, nil
	}
	nanos, err := p.sendTimes.parse(cell, time.Second)
	if err != nil {
		return 0, err
	}
	if nanos < 0 {
		return 0, fmt.Errorf("the time %s is negative", cell)
	}
	return uint64(nanos), nil
}

func (p *rowParser) parseSize(cell string) (int32, error) {
	size, err := p.sizes.parse(cell)
	if err != nil {
		return 0, err
	}
	if size > math.MaxInt32 {
		return 0, fmt.Errorf("the size %s is too large for a packet", cell)
	}
	return int32(size), nil
}
