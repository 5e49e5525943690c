package list

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The roles of columns.
const (
	seqColumn = iota
	timeColumn
	sizeColumn
	roles
)

var roleNames = [roles]*regexp.Regexp{
	regexp.MustCompile(`^(rtp|packet|pkt)?(seq|sequence|seqnum|seqno|seqnr|seqid|sn|counter)(number|num|no|nr|id)?s?$`),
	regexp.MustCompile(`^(frame|rx|recv|receive|received|arrival|dst|capture)?(t|ts|time|timestamp|arrival|seconds)(epoch|relative|time)?(in)?(s|sec|secs|seconds|ms|msec|milliseconds|us|usec|microseconds|ns|nsec|nanoseconds)?$`),
	regexp.MustCompile(`^(frame|udp|payload|packet|pkt)?(size|length|len|bytes|payload)(in)?(b|bytes|octets)?$`),
}

// otherNumbering names the first column where packets are numbered by time or by bytes.
var otherNumbering = regexp.MustCompile(`^(src|source|send|sent|tx)(time|timestamp|byte)?$|^(byte)?offset$|^byte$`)

var timeUnit = regexp.MustCompile(`(?i)(?:^|[^a-z]|time)(ms|msec|milliseconds|us|µs|μs|usec|microseconds|ns|nsec|nanoseconds)[^a-z]*$`)

func plainName(cell string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case c == 'µ' || c == 'μ':
			return 'u'
		case c > unicode.MaxASCII || !unicode.IsLetter(c):
			return -1
		}
		return unicode.ToLower(c)
	}, cell)
}

// layout is how the rows are to be read.
type layout struct {
	Options
	first     int // the first line of data
	header    string
	delimiter rune
	width     int        // of the header, or of the first row
	at        [roles]int // -1 if absent
	flat      bool       // every cell is a sequence number
	unit      int        // of time, as a power of ten in nanoseconds
}

// isData tells a row from a title or a header, which hold words or a lone date.
func (l line) isData() bool {
	cells := filled(l.cells(l.delimiter()))
	return len(cells) > 0 && !l.isComment() && !slices.ContainsFunc(cells, func(c string) bool { return roleNames[seqColumn].MatchString(plainName(c)) }) &&
		(len(cells) > 1 && l.delimiter() != ' ' && slices.ContainsFunc(cells[:2], isNumber) && (isNumber(cells[0]) || len(cells) > 2) ||
			isNumber(cells[0]) && (len(cells) == 1 || isNumber(cells[1])))
}

func findLayout(text string, o Options) (*layout, error) {
	t := &layout{Options: o, at: [roles]int{-1, -1, -1}, unit: 9}
	var above, first line
	var rows []line
	for l := range lines(text) {
		// A title may look like a row, so a header soon after it still counts.
		if len(rows) < 4 && t.at[seqColumn] < 0 && !l.isData() && t.readHeader(l) {
			above, rows = l, nil
		} else if l.isData() || t.at[seqColumn] >= 0 && !l.isComment() && strings.ContainsAny(l.text, "0123456789") {
			if rows = append(rows, l); len(rows) == 64 {
				break
			}
		} else if len(rows) == 0 && t.at[seqColumn] < 0 && !l.isComment() {
			above = l
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("it holds no numbers; give one sequence number to a line, or CSV with the columns seq, time and size")
	}
	first, t.first = rows[0], rows[0].number
	if t.at[seqColumn] < 0 || t.width == 1 {
		t.delimiter = first.delimiter()
	}
	switch cells := first.cells(t.delimiter); {
	case len(o.Columns) > 0:
		return t, t.readColumns()
	case t.at[seqColumn] >= 0:
		t.flat = t.width == 1 && len(rows) == 1
		if t.width == 1 && !t.flat {
			t.delimiter = ';'
		}
	case len(rows) == 1 || len(filled(cells)) == 1:
		if t.flat = true; len(rows) > 1 {
			t.flat, t.width, t.at[seqColumn] = false, len(cells), len(cells)-1
		}
	case above.delimiter() == t.delimiter && len(above.cells(t.delimiter)) == len(cells) && t.delimiter != ' ':
		return nil, above.fail("no column is called seq or sequence; say which is which, as in --columns seq,time,size")
	case len(cells) > roles || wrapped(rows, t.delimiter):
		return nil, first.fail("there are %d numbers to a line and no header; add one, or give --columns seq,time,size, or --columns seq if all are sequence numbers", len(cells))
	default:
		for t.width = 0; t.width < len(cells); t.width++ {
			t.at[t.width] = t.width
		}
	}
	return t, nil
}

// readHeader reports whether the line names a column of sequence numbers, and if so takes the layout from it.
func (t *layout) readHeader(l line) bool {
	l.text = strings.TrimLeft(l.text, "#")
	delimiter, at := l.delimiter(), [roles]int{-1, -1, -1}
	cells := l.cells(delimiter)
	if roleNames[seqColumn].MatchString(plainName(l.text)) && delimiter == ' ' { // "Sequence number"
		cells = []string{l.text}
	}
	for i, cell := range cells {
		for role, names := range roleNames {
			if name := plainName(cell); at[role] < 0 && (names.MatchString(name) || role == seqColumn && otherNumbering.MatchString(name)) {
				at[role] = i
				break
			}
		}
	}
	// Words with spaces between them are a title, unless each is a column's name.
	known := len(slices.DeleteFunc(slices.Clone(at[:]), func(i int) bool { return i < 0 }))
	if at[seqColumn] < 0 || delimiter == ' ' && known < min(2, len(cells)) {
		return false
	}
	if t.header, t.delimiter, t.width, t.at = plainName(l.text), delimiter, len(cells), at; at[timeColumn] >= 0 {
		t.setUnit(cells[at[timeColumn]])
	}
	return true
}

func (t *layout) setUnit(name string) {
	if m := timeUnit.FindStringSubmatch(name); m != nil {
		switch unit := plainName(m[1]); {
		case unit[0] == 'n':
			t.unit = 0
		case unit[0] == 'u' || unit == "microseconds":
			t.unit = 3
		default:
			t.unit = 6
		}
	}
}

func (t *layout) readColumns() error {
	t.at, t.width, t.flat = [roles]int{-1, -1, -1}, 1<<30, len(t.Columns) == 1
	for i, name := range t.Columns {
		if role := slices.IndexFunc(roleNames[:], func(r *regexp.Regexp) bool { return r.MatchString(plainName(name)) }); role >= 0 {
			if t.at[role] = i; role == timeColumn {
				t.setUnit(name)
			}
		}
	}
	if t.at[seqColumn] < 0 {
		return errors.New("--columns must name a seq column")
	}
	return nil
}

// wrapped reports whether rows without a header look like one list broken into lines.
func wrapped(rows []line, delimiter rune) bool {
	var all []int64
	for _, l := range rows {
		for _, cell := range l.cells(delimiter) {
			n, err := strconv.ParseInt(cell, 10, 64)
			if err != nil {
				return false
			}
			all = append(all, n)
		}
	}
	slices.Sort(all)
	distinct := len(slices.Compact(slices.Clone(all)))
	return len(all) > 0 && 4*distinct >= 3*len(all) && all[len(all)-1]-all[0] < 2*int64(len(all))
}

func (t *layout) read(text string) (*List, error) {
	list := &List{Timed: !t.flat && t.at[timeColumn] >= 0, Sized: !t.flat && t.at[sizeColumn] >= 0}
	var columns [roles]numberStyle
	for l := range lines(text) {
		if l.number < t.first || l.isComment() || t.header != "" && plainName(l.text) == t.header || strings.Trim(l.text, "-=+|: ") == "" {
			continue
		}
		cells := l.cells(t.delimiter)
		if t.flat {
			for _, cell := range strings.FieldsFunc(strings.Join(cells, " "), unicode.IsSpace) {
				seq, err := t.sequence(&columns[seqColumn], cell)
				if err != nil {
					return nil, l.fail("%v", err)
				}
				list.Rows = append(list.Rows, Row{Seq: seq, Line: int32(l.number)})
			}
			continue
		}
		row, err := t.row(cells, &columns)
		if n := len(list.Rows); err == nil && n > 0 && row.Time < list.Rows[n-1].Time {
			err = errors.New("the time goes back; rows must be in the order of arrival, so sort them by time")
		}
		if err != nil {
			return nil, l.fail("%v", err)
		}
		row.Line = int32(l.number)
		list.Rows = append(list.Rows, row)
	}
	if len(list.Rows) == 0 {
		return nil, errors.New("it holds no numbers")
	}
	return list, nil
}

func (t *layout) row(cells []string, columns *[roles]numberStyle) (r Row, err error) {
	if len(cells) > t.width {
		return r, errors.New("it has more cells than the rows above; if its numbers hold commas, save the list with semicolons, and if all are sequence numbers give --columns seq")
	}
	for role, at := range t.at {
		switch {
		case at < 0:
		case at >= len(cells) || cells[at] == "":
			err = errors.New("the " + [...]string{"sequence number", "time", "size"}[role] + " is missing")
		case role == seqColumn:
			r.Seq, err = t.sequence(&columns[role], cells[at])
		case role == timeColumn:
			r.Time, err = columns[role].time(cells[at], t.unit)
		default:
			var size uint64
			if size, err = columns[role].whole(cells[at]); err == nil && size >= 1<<31 {
				err = errors.New("the size " + cells[at] + " is too large for a packet")
			}
			r.Size = int32(size)
		}
		if err != nil {
			return r, err
		}
	}
	return r, nil
}

func (t *layout) sequence(style *numberStyle, cell string) (uint64, error) {
	if !t.Stamped {
		return style.whole(cell)
	}
	if n, err := strconv.ParseUint(cell, 10, 64); err == nil && n > 1<<33 { // too many to be seconds, and only the order matters
		return n, nil
	}
	nanos, err := style.time(cell, 9)
	if err == nil && nanos < 0 {
		err = errors.New("the time " + cell + " is negative")
	}
	return uint64(nanos), err
}
