package rmt

// Partition is the split of an object into source blocks (RFC 5052 §9.1). The first Large have one symbol more.
type Partition struct {
	Symbols int64 // T: the source symbols of the object
	Blocks  int64 // N
	Small   int64 // A_small: the source symbols of a small block
	Large   int64 // I: how many blocks are large
}

// Partition lays the object out.
func (o *OTI) Partition() Partition {
	symbols := divideRoundingUp(o.TransferLength, o.SymbolLength)
	if symbols == 0 {
		return Partition{}
	}
	blocks := min(o.Blocks, symbols)
	if blocks == 0 {
		blocks = divideRoundingUp(symbols, o.MaxBlockLength)
	}
	return Partition{Symbols: symbols, Blocks: blocks, Small: symbols / blocks, Large: symbols % blocks}
}

func divideRoundingUp(a, b int64) int64 { return (a + b - 1) / b }

// Length returns the number of source symbols in a block.
func (p Partition) Length(block int64) int64 {
	if block < p.Large {
		return p.Small + 1
	}
	return p.Small
}

// Start returns the number of source symbols before a block.
func (p Partition) Start(block int64) int64 { return block*p.Small + min(block, p.Large) }
