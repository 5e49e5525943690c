// Package fec repairs Reed-Solomon blocks. Each code in use gives every symbol a point of the field and
// reads the symbols as the values of one polynomial, so a missing one follows by Lagrange interpolation,
// with no matrix to invert. The codes differ in their points, and no packet says which is used.
//
// The package is only arithmetic. Its caller holds the symbols, and decides which code to believe.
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

// Supports reports whether there are codes over GF(2^bits).
func Supports(bits uint8) bool { return bits == 8 || bits == 16 }

// Codes returns the codes over GF(2^bits), the likeliest for the transport first; none for other fields.
func Codes(bits uint8, norm bool) (codes []Code) {
	order := []Points{Rizzo, RFC5510, Libnorm, Klauspost}
	if norm {
		order = []Points{Libnorm, Rizzo, RFC5510, Klauspost}
	}
	for _, points := range order {
		switch {
		case bits == 8:
			codes = append(codes, Code{Points: points, Bits: bits})
		case bits == 16 && points != Klauspost: // that library's GF(2^16) has another polynomial and basis
			likelier := Code{Points: points, Bits: bits, LittleEndian: points == Libnorm}
			swapped := Code{Points: points, Bits: bits, LittleEndian: !likelier.LittleEndian}
			codes = append(codes, likelier, swapped)
		}
	}
	return codes
}

func (c Code) field() *field {
	if c.Bits == 16 {
		return gf65536()
	}
	return gf256()
}
