package deliveries

import "github.com/seqtap/seqtap/analysis/result"

const (
	maxLackRuns = 64
	maxCells    = 200
)

// listLacking names the blocks that need more symbols. Blocks of which nothing came are never visited one by one.
func (o *object) listLacking() {
	r, total, next := o.result, int64(0), int64(0)
	add := func(first, last, symbols int64) {
		if first > last || symbols == 0 {
			return
		}
		total += (last - first + 1) * symbols
		if n := len(r.Lacking) - 1; n >= 0 && r.Lacking[n].Symbols == symbols && r.Lacking[n].LastBlock == first-1 {
			r.Lacking[n].LastBlock = last
		} else if n+1 < maxLackRuns {
			r.Lacking = append(r.Lacking, result.Lack{FirstBlock: first, LastBlock: last, Symbols: symbols})
		}
	}
	absent := func(end int64) {
		add(next, min(end, o.layout.Large)-1, o.layout.Small+1)
		add(max(next, o.layout.Large), end-1, o.layout.Small)
	}
	for _, number := range o.blockNumbers() {
		absent(min(number, o.layout.Blocks))
		add(number, number, o.lacks(o.blocks[number]))
		next = number + 1
	}
	absent(o.layout.Blocks)
	r.LackingSymbols = &total
}

// cells maps the source symbols, several to a cell if there are many.
func (o *object) cells() []result.Cell {
	total := o.layout.Symbols
	n := min(total, maxCells)
	cells := make([]result.Cell, n)
	for i := range n {
		cells[i].Missing = ((i+1)*total+n-1)/n - (i*total+n-1)/n
	}
	for number, b := range o.blocks {
		cell := func(esi int64) *result.Cell { return &cells[min(total-1, o.layout.Start(number)+esi)*n/total] }
		repaired := o.lacks(b) == 0
		for esi := int64(0); repaired && esi < b.length; esi++ {
			cell(esi).Repaired++
			cell(esi).Missing--
		}
		for _, sym := range b.symbols {
			if esi := int64(sym.esi); esi < b.length && repaired {
				cell(esi).Received++
				cell(esi).Repaired--
			} else if esi < b.length {
				cell(esi).Received++
				cell(esi).Missing--
			}
		}
	}
	return cells
}
