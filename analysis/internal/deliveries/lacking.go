package deliveries

import "github.com/seqtap/seqtap/analysis/result"

// These keep an object's result small, however many blocks and symbols it has.
const (
	maxLackingRuns = 64
	maxMapCells    = 200
)

// lackingRuns gathers runs of source blocks that each lack the same number of symbols.
type lackingRuns struct {
	runs  []result.Lack // the first ones
	total int64         // symbols, over all runs
}

// add takes the blocks from first to last, which follow all that were added before. There may be none.
func (l *lackingRuns) add(first, last, symbolsEach int64) {
	if first > last || symbolsEach == 0 {
		return
	}
	l.total += (last - first + 1) * symbolsEach
	if len(l.runs) > 0 {
		previous := &l.runs[len(l.runs)-1]
		if previous.Symbols == symbolsEach && previous.LastBlock == first-1 {
			previous.LastBlock = last
			return
		}
	}
	if len(l.runs) < maxLackingRuns {
		l.runs = append(l.runs, result.Lack{FirstBlock: first, LastBlock: last, Symbols: symbolsEach})
	}
}

// lackingBlocks returns the first runs of blocks that need more symbols, and how many the object needs in all.
// Blocks of which nothing came are never visited one by one, since a packet can claim billions.
func (o *object) lackingBlocks() (runs []result.Lack, total int64) {
	p := o.partition
	lacking := lackingRuns{runs: []result.Lack{}}
	addUnseen := func(first, end int64) {
		lacking.add(first, min(end, p.Large)-1, p.Small+1)
		lacking.add(max(first, p.Large), end-1, p.Small)
	}
	var next int64
	for _, sbn := range o.blockNumbers() {
		addUnseen(next, min(sbn, p.Blocks))
		lacking.add(sbn, sbn, o.symbolsLacking(o.blocks[sbn]))
		next = sbn + 1
	}
	addUnseen(next, p.Blocks)
	return lacking.runs, lacking.total
}

// symbolMap says what became of each source symbol, with several to a cell if there are many.
func (o *object) symbolMap() []result.Cell {
	symbols := o.partition.Symbols
	count := min(symbols, maxMapCells)
	cells := make([]result.Cell, count)
	firstSymbolOf := func(cell int64) int64 { return (cell*symbols + count - 1) / count }
	for i := range count {
		cells[i].Missing = firstSymbolOf(i+1) - firstSymbolOf(i)
	}
	for sbn, b := range o.blocks {
		cellOf := func(esi int64) *result.Cell {
			position := min(o.partition.Start(sbn)+esi, symbols-1) // an irregular block may reach beyond the object
			return &cells[position*count/symbols]
		}
		// All of a decodable block counts as repaired at first. Then each symbol that came is moved to Received.
		isDecodable := o.symbolsLacking(b) == 0
		if isDecodable {
			for esi := range b.length {
				cell := cellOf(esi)
				cell.Missing--
				cell.Repaired++
			}
		}
		for _, s := range b.symbols {
			if int64(s.esi) >= b.length {
				continue
			}
			cell := cellOf(int64(s.esi))
			cell.Received++
			if isDecodable {
				cell.Repaired--
			} else {
				cell.Missing--
			}
		}
	}
	return cells
}
