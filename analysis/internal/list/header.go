package list

import "strings"

// absent is the position of a role that has no column.
const absent = -1

// columnPositions holds the column of each role, counted from 0.
type columnPositions [roleCount]int

func noColumns() columnPositions { return columnPositions{absent, absent, absent} }

func (p columnPositions) has(r role) bool { return p[r] != absent }

func (p columnPositions) count() int {
	n := 0
	for r := range roleCount {
		if p.has(r) {
			n++
		}
	}
	return n
}

// header is a line that names a column of sequence numbers.
type header struct {
	normalized string // the whole line after normalizeName, by which a repeat is recognised
	delimiter  rune
	names      []string
	positions  columnPositions
}

// parseHeader returns nil if the line is no header. A header may be written as a comment.
func parseHeader(l line) *header {
	l.text = strings.TrimLeft(l.text, "#")
	h := &header{normalized: normalizeName(l.text), delimiter: l.delimiter(), positions: noColumns()}
	h.names = l.cells(h.delimiter)
	if h.delimiter == whitespace && isSequenceName(l.text) {
		h.names = []string{l.text} // one name of several words, such as "Sequence number"
	}
	for position, name := range h.names {
		h.assignRole(position, name)
	}
	if !h.positions.has(sequenceRole) || h.looksLikeTitle() {
		return nil
	}
	return h
}

// assignRole gives a column the first role that has its name and no column yet.
func (h *header) assignRole(position int, name string) {
	for r := range roleCount {
		if !h.positions.has(r) && r.hasHeaderName(name) {
			h.positions[r] = position
			return
		}
	}
}

// looksLikeTitle recognises several words of which only one is a column's name, such as "Sequence of Monday".
func (h *header) looksLikeTitle() bool {
	return h.delimiter == whitespace && len(h.names) > 1 && h.positions.count() == 1
}
