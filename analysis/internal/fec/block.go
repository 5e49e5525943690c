package fec

// Symbol is an encoding symbol. All of a block's have one length.
type Symbol struct {
	ESI  int
	Data []byte
}

// Block is a source block of which k symbols are known.
//
// With known values y_i at points x_i, the value at x is the sum of y_i · P(x) / ((x - x_i) · P(x_i)),
// where P(x) is the product of the differences between x and each known point other than x.
// Products are held as sums of logarithms, which are reduced only when they are used.
type Block struct {
	code  Code
	field *field
	k     int
	// paddedK counts the source symbols and the zero symbols that Libnorm adds. So many points fix the polynomial.
	paddedK         int
	known           []Symbol
	logDenominators []int64 // of P(x_i), for each known symbol
	missing         []int   // source symbols
}

// NewBlock takes k distinct symbols in ascending order. maxLength is B.
// It returns nil if a symbol's number does not fit the code.
func NewBlock(c Code, k, maxLength int, known []Symbol) *Block {
	if k == 0 || len(known) != k {
		return nil
	}
	b := &Block{code: c, field: c.field(), k: k, paddedK: k, known: known}
	if c.Points == Libnorm {
		b.paddedK = max(k, maxLength)
	}
	if b.paddedK > b.field.order || !b.Has(known[k-1].ESI) {
		return nil
	}
	b.missing = missingSource(k, known)
	b.logDenominators = make([]int64, k)
	partialProducts := b.logPartialProducts()
	for i, s := range known {
		if s.ESI < k {
			b.logDenominators[i] = b.logProductOverSource(s.ESI, partialProducts) + b.logRepairCorrection(s.ESI)
		} else {
			b.logDenominators[i] = b.logProduct(s.ESI)
		}
	}
	return b
}

func missingSource(k int, known []Symbol) (missing []int) {
	for esi := range k {
		if len(known) > 0 && known[0].ESI == esi {
			known = known[1:]
		} else {
			missing = append(missing, esi)
		}
	}
	return missing
}

// Has reports whether the code has a point for a symbol.
func (b *Block) Has(esi int) bool {
	last := b.field.order
	if b.code.Points == RFC5510 { // 0 is not among its points
		last--
	}
	return b.pointIndex(esi) <= last
}

// Missing returns the source symbols that are not known.
func (b *Block) Missing() []int { return b.missing }

// Compute writes a symbol that is not known, source or repair, to out.
func (b *Block) Compute(esi int, out []byte) {
	clear(out)
	logNumerator := b.logProduct(esi)
	index := b.pointIndex(esi)
	for i, s := range b.known {
		logFactor := logNumerator - b.logDifference(index, b.pointIndex(s.ESI)) - b.logDenominators[i]
		b.code.addMultiple(b.field, logFactor, s.Data, out)
	}
}

// pointIndex returns a symbol's place among the code's points. Those of repair symbols follow those of any padding.
func (b *Block) pointIndex(esi int) int {
	if esi >= b.k {
		return esi - b.k + b.paddedK
	}
	return esi
}

func (b *Block) point(index int) uint16 {
	switch {
	case b.code.Points == Klauspost:
		return uint16(index)
	case b.code.Points == RFC5510:
		return b.field.exp[index]
	case index == 0:
		return 0
	}
	return b.field.exp[index-1]
}

// logDifference is the logarithm of the difference of two points.
// It is 0 for a point and itself, so that a product need not skip that pair.
func (b *Block) logDifference(i, j int) int64 { return int64(b.field.log[b.point(i)^b.point(j)]) }

// logProduct is the logarithm of P at a symbol's point.
func (b *Block) logProduct(esi int) int64 {
	return b.logProductByTerms(b.pointIndex(esi)) + b.logRepairCorrection(esi)
}

// logProductByTerms is the logarithm of the product of a point's differences from all source points.
func (b *Block) logProductByTerms(index int) (sum int64) {
	for source := range b.paddedK {
		sum += b.logDifference(index, source)
	}
	return sum
}

// logRepairCorrection turns a product over all source points into one over the known points.
// It takes out the missing source points, and puts in the repair points.
func (b *Block) logRepairCorrection(esi int) (sum int64) {
	index := b.pointIndex(esi)
	repairs := b.known[b.k-len(b.missing):]
	for i, missing := range b.missing {
		sum += b.logDifference(index, b.pointIndex(repairs[i].ESI)) - b.logDifference(index, missing)
	}
	return sum
}

// logPartialProducts returns, for each n, the logarithm of (1+α)(1+α²)...(1+α^n).
func (b *Block) logPartialProducts() []int64 {
	sums := make([]int64, b.paddedK)
	for n := 1; n < b.paddedK; n++ {
		sums[n] = sums[n-1] + int64(b.field.log[1^b.field.exp[n]])
	}
	return sums
}

// logProductOverSource is logProductByTerms for a source point.
// Powers of α give it in closed form, which keeps a block of 65,000 symbols from being quadratic.
func (b *Block) logProductOverSource(index int, partialProducts []int64) int64 {
	if b.code.Points == Klauspost {
		return b.logProductByTerms(index)
	}
	if b.code.Points == RFC5510 {
		return logProductOverPowers(int64(index), int64(b.paddedK), partialProducts)
	}
	// The points are 0 and then the powers. A power's difference from 0 is that power.
	powers := int64(b.paddedK - 1)
	if index == 0 {
		return powers * (powers - 1) / 2
	}
	exponent := int64(index - 1)
	return exponent + logProductOverPowers(exponent, powers, partialProducts)
}

// logProductOverPowers is the logarithm of the product of α^i + α^j, for each j below n other than i.
// Each factor is the smaller power times 1 + α^|i-j|.
func logProductOverPowers(i, n int64, partialProducts []int64) int64 {
	higher := n - 1 - i
	overLower := i*(i-1)/2 + partialProducts[i]
	overHigher := i*higher + partialProducts[higher]
	return overLower + overHigher
}
