// Package fec repairs Reed-Solomon blocks. Each code in use gives every symbol a point of the field and
// reads the symbols as the values of one polynomial, so a missing one follows by Lagrange interpolation,
// with no matrix to invert. The codes differ in their points, and no packet says which is used.
package fec

// Points is a choice of evaluation points.
type Points uint8

// The choices that senders make.
const (
	Libnorm   Points = iota // as Rizzo, but every block is coded as if padded with zero symbols to the maximum length
	Rizzo                   // 0, 1, α, α², ...: Rizzo's codec, OpenFEC and zfec
	RFC5510                 // 1, α, α², ...: §8.2.1 read literally
	Klauspost               // 0, 1, 2, 3, ...: that library's default and its ports
)

// Code is one Reed-Solomon code.
type Code struct {
	Points       Points
	Bits         uint8
	LittleEndian bool // of 16-bit elements
}

// Codes returns the codes over GF(2^bits), the likeliest for the transport first; none for other fields.
func Codes(bits uint8, norm bool) (codes []Code) {
	order := []Points{Rizzo, RFC5510, Libnorm, Klauspost}
	if norm {
		order = []Points{Libnorm, Rizzo, RFC5510, Klauspost}
	}
	for _, p := range order {
		if bits == 8 {
			codes = append(codes, Code{p, 8, false})
		} else if bits == 16 && p != Klauspost {
			codes = append(codes, Code{p, 16, p == Libnorm}, Code{p, 16, p != Libnorm})
		}
	}
	return codes
}

// Symbol is an encoding symbol. All of a block's have one length.
type Symbol struct {
	ESI  int
	Data []byte
}

// Block is a source block of which k symbols are known.
type Block struct {
	code     Code
	field    *field
	k, width int // width is the number of points that fix the polynomial
	known    []Symbol
	weights  []int64 // logarithms of the known symbols' Lagrange denominators
	missing  []int   // source symbols
}

// NewBlock takes k distinct symbols in ascending order. maxLength is B.
// It returns nil if a symbol's number does not fit the code.
func NewBlock(c Code, k, maxLength int, known []Symbol) *Block {
	b := &Block{code: c, field: gf8(), k: k, width: k, known: known}
	if c.Bits == 16 {
		b.field = gf16()
	}
	if c.Points == Libnorm {
		b.width = max(k, maxLength)
	}
	if len(known) != k || k == 0 || !b.Has(known[k-1].ESI) || b.width > b.field.order {
		return nil
	}
	next := 0
	for _, s := range append(known[:k:k], Symbol{ESI: k}) {
		for ; next < min(s.ESI, k); next++ {
			b.missing = append(b.missing, next)
		}
		next = max(next, s.ESI+1)
	}
	sums := b.runningSums()
	b.weights = make([]int64, k)
	for i, s := range known {
		if s.ESI < k {
			b.weights[i] = b.sourceWeight(s.ESI, sums) + b.exchange(s.ESI)
		} else {
			b.weights[i] = b.distances(s.ESI)
		}
	}
	return b
}

// Has reports whether the code has a point for a symbol.
func (b *Block) Has(esi int) bool {
	last := b.field.order
	if b.code.Points == RFC5510 {
		last--
	}
	return b.index(esi) <= last
}

// Missing returns the source symbols that are not known.
func (b *Block) Missing() []int { return b.missing }

func (b *Block) index(esi int) int {
	if esi >= b.k {
		return esi - b.k + b.width
	}
	return esi
}

func (b *Block) point(index int) uint16 {
	switch {
	case b.code.Points == Klauspost || index == 0 && b.code.Points != RFC5510:
		return uint16(index)
	case b.code.Points == RFC5510:
		return b.field.exp[index]
	}
	return b.field.exp[index-1]
}

// distance is the logarithm of the difference of two points, or 0 for a point and itself.
func (b *Block) distance(i, j int) int64 { return int64(b.field.log[b.point(i)^b.point(j)]) }

// exchange is what swapping the missing source points for the repair points adds to a product of distances.
func (b *Block) exchange(esi int) (sum int64) {
	at, repairs := b.index(esi), b.known[b.k-len(b.missing):]
	for i, m := range b.missing {
		sum += b.distance(at, b.index(repairs[i].ESI)) - b.distance(at, m)
	}
	return sum
}

// distances is the logarithm of the product of a point's distances to all known points.
func (b *Block) distances(esi int) int64 {
	sum, at := b.exchange(esi), b.index(esi)
	for t := range b.width {
		sum += b.distance(at, t)
	}
	return sum
}

// runningSums returns, for each n, the logarithm of (1+α)(1+α²)...(1+α^n).
func (b *Block) runningSums() []int64 {
	sums := make([]int64, b.width)
	for n := 1; n < b.width; n++ {
		sums[n] = sums[n-1] + int64(b.field.log[1^b.field.exp[n]])
	}
	return sums
}

// sourceWeight is the logarithm of the product of one source point's distances to the others.
// Powers of α give it in closed form, which keeps a block of 65,000 symbols from being quadratic.
func (b *Block) sourceWeight(index int, sums []int64) (sum int64) {
	i, n := int64(index), int64(b.width)
	switch b.code.Points {
	case Klauspost:
		for t := range b.width {
			sum += b.distance(index, t)
		}
		return sum
	case Libnorm, Rizzo:
		if n--; i == 0 {
			return n * (n - 1) / 2
		}
		i--
		sum = i // the distance to the point 0
	case RFC5510:
	}
	return sum + i*(i-1)/2 + i*(n-1-i) + sums[i] + sums[n-1-i]
}

// Compute writes a symbol that is not known, source or repair, to out.
func (b *Block) Compute(esi int, out []byte) {
	clear(out)
	all, at := b.distances(esi), b.index(esi)
	for i, s := range b.known {
		b.code.addMultiple(b.field, all-b.distance(at, b.index(s.ESI))-b.weights[i], s.Data, out)
	}
}
