package report

import (
	"fmt"

	"github.com/seqtap/seqtap/analysis/result"
)

// symbolState is what became of a source symbol.
type symbolState int

const (
	symbolReceived symbolState = iota
	symbolRepaired
	symbolMissing
)

// The states differ in height as well as in colour, for readers who cannot tell the colours apart.
// The template "objects" in page/parts.html has the same full height.
const (
	symbolMapHeight = 10
	repairedHeight  = 5
	missingHeight   = 1
)

// symbolMap draws an object's source symbols in a row, one SVG unit to a cell.
type symbolMap struct {
	Cells                       int
	Received, Repaired, Missing string // path data
	Summary                     string
}

// newSymbolMap draws neighbouring cells of one state as one rectangle.
func newSymbolMap(cells []result.Cell) symbolMap {
	m := symbolMap{Cells: len(cells), Summary: symbolCounts(cells)}
	for start := 0; start < len(cells); {
		state := worstState(cells[start])
		end := start + 1
		for end < len(cells) && worstState(cells[end]) == state {
			end++
		}
		m.addRectangle(state, start, end)
		start = end
	}
	return m
}

// worstState returns the worst that became of any of a cell's symbols.
func worstState(c result.Cell) symbolState {
	switch {
	case c.Missing > 0:
		return symbolMissing
	case c.Repaired > 0:
		return symbolRepaired
	}
	return symbolReceived
}

func (m *symbolMap) addRectangle(state symbolState, start, end int) {
	rectangle := func(height int) string {
		return fmt.Sprintf("M%d %dv-%dH%dV%dz", start, symbolMapHeight, height, end, symbolMapHeight)
	}
	switch state {
	case symbolReceived:
		m.Received += rectangle(symbolMapHeight)
	case symbolRepaired:
		m.Repaired += rectangle(repairedHeight)
	case symbolMissing:
		m.Missing += rectangle(missingHeight)
	}
}

func symbolCounts(cells []result.Cell) string {
	var total result.Cell
	for _, c := range cells {
		total.Received += c.Received
		total.Repaired += c.Repaired
		total.Missing += c.Missing
	}
	return fmt.Sprintf("%s received, %s repaired, %s missing",
		countOf(total.Received, "symbol"), formatInt(total.Repaired), formatInt(total.Missing))
}
