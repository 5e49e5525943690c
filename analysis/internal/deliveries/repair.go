package deliveries

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/limits"
)

const (
	// repairOverdraft is the field operations that may be spent beyond the budget, since a small object earns little of it.
	repairOverdraft = 1 << 26
	// workPerPoint is what each of a code's points costs in field operations, beside the work on the symbols' bytes.
	workPerPoint = 4
)

// blockLoader reads source blocks from the store, one after another into the same memory. The zero value is ready to use.
type blockLoader struct {
	bytes   []byte
	symbols []fec.Symbol
}

// loadedBlock is a source block that has enough symbols, with their bytes. It is valid until its loader's next load.
type loadedBlock struct {
	tracker *Tracker
	object  *object
	block   *sourceBlock
	// symbols has the k symbols with the lowest ESIs, and then one spare symbol if there is one.
	symbols []fec.Symbol
}

func (l *blockLoader) load(t *Tracker, o *object, b *sourceBlock) loadedBlock {
	stored := b.sorted()
	stored = stored[:min(int64(len(stored)), b.length+1)]
	size := int(o.oti.SymbolLength)
	l.bytes = resize(l.bytes, len(stored)*size)
	l.symbols = l.symbols[:0]
	for i, s := range stored {
		data := l.bytes[i*size:][:size]
		t.loadSymbol(o, s, data)
		l.symbols = append(l.symbols, fec.Symbol{ESI: int(s.esi), Data: data})
	}
	return loadedBlock{tracker: t, object: o, block: b, symbols: l.symbols}
}

// spare returns the symbol that decoding does not use. The block must have one.
func (l loadedBlock) spare() fec.Symbol { return l.symbols[l.block.length] }

// solver returns nil if the code does not fit the block, or the work is over its limit.
func (l loadedBlock) solver(code fec.Code) *fec.Block {
	if code == (fec.Code{}) {
		return nil
	}
	oti := &l.object.oti
	k := l.block.length
	toCompute := k - l.block.sourceSymbols + 1 // the missing source symbols, and one to compare
	workPerSymbol := k*oti.SymbolLength + workPerPoint*oti.MaxBlockLength
	if !l.tracker.spendRepairWork(toCompute * workPerSymbol) {
		return nil
	}
	return fec.NewBlock(code, int(k), int(oti.MaxBlockLength), l.symbols[:k])
}

// codesGiving returns, in a new slice, the codes under which the block gives these bytes for a symbol.
func (l loadedBlock) codesGiving(want fec.Symbol, codes []fec.Code) (matching []fec.Code) {
	got := make([]byte, len(want.Data))
	for _, code := range codes {
		solver := l.solver(code)
		if solver == nil || !solver.Has(want.ESI) {
			continue
		}
		solver.Compute(want.ESI, got)
		if bytes.Equal(got, want.Data) {
			matching = append(matching, code)
		}
	}
	return matching
}

// spendRepairWork takes field operations from the budget, and reports whether it had them.
func (t *Tracker) spendRepairWork(work int64) bool {
	if work > t.repairBudget+repairOverdraft {
		t.config.Limits.Hit(limits.RepairWork)
		return false
	}
	t.repairBudget -= work
	return true
}
