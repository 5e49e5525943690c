package craft

import (
	"iter"
	"strings"
	"time"

	"github.com/klauspost/reedsolomon"
)

// FCAST returns a compound object in the draft's layout, with a checksum over all of it.
// The metadata has "|" between its entries.
func FCAST(metadata string, data []byte) []byte { return compound(2, metadata, data) }

// CID returns a carousel instance descriptor.
func CID(metadata, list string) []byte { return compound(3, metadata, []byte(list+"\x00")) }

func compound(flags byte, metadata string, data []byte) []byte {
	if metadata != "" {
		metadata = strings.ReplaceAll(metadata, "|", "\r\n") + "\r\n\x00"
	}
	b := append(be.AppendUint32([]byte{flags, 0, 0, 0}, uint32(8+len(metadata))), metadata...)
	if len(data) > 0 {
		b = append(append(b, make([]byte, -len(b)&3)...), data...)
	}
	var sum uint64
	for i, c := range b {
		sum += uint64(c) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	be.PutUint16(b[2:], ^uint16(sum))
	return b
}

// Sender turns objects into ALC or NORM packets. With Parity it uses Reed-Solomon over GF(2^8), and else No-Code.
type Sender struct {
	NORM                           bool
	Session                        uint32
	SymbolLength, MaxBlock, Parity int
	// Rizzo takes the matrix of Rizzo's codec in place of klauspost's.
	Rizzo bool
}

// Symbol is one packet of an object.
type Symbol struct {
	Block, ESI, BlockLength int
	Packet                  []byte
}

// Symbols yields an object's packets in order, in the blocks of RFC 5052 §9.1.
func (s Sender) Symbols(toi int, object []byte) iter.Seq[Symbol] {
	return func(yield func(Symbol) bool) {
		total := (len(object) + s.SymbolLength - 1) / s.SymbolLength
		blocks, rest := (total+s.MaxBlock-1)/s.MaxBlock, object
		coders := map[int]reedsolomon.Encoder{}
		for block := range blocks {
			k := total / blocks
			if block < total%blocks {
				k++
			}
			symbols := make([][]byte, k+s.Parity)
			for i := range symbols {
				if symbols[i] = make([]byte, s.SymbolLength); i < k {
					rest = rest[copy(symbols[i], rest):]
				}
			}
			if s.Parity > 0 {
				if coders[k] == nil {
					coders[k] = s.coder(k)
				}
				must(coders[k].Encode(symbols))
			}
			if block == blocks-1 {
				symbols[k-1] = symbols[k-1][:(len(object)-1)%s.SymbolLength+1]
			}
			for esi, data := range symbols {
				if !yield(Symbol{block, esi, k, s.Packet(toi, int64(len(object)), block, esi, data)}) {
					return
				}
			}
		}
	}
}

// Packet returns one packet of an object of any length.
func (s Sender) Packet(toi int, length int64, block, esi int, data []byte) []byte {
	scheme, id := byte(0), uint32(block<<16|esi)
	fti := be.AppendUint64(nil, 64<<56|4<<48|uint64(length))
	if s.Parity == 0 {
		fti = be.AppendUint32(be.AppendUint32(fti, uint32(s.SymbolLength)), uint32(s.MaxBlock))
	} else {
		scheme, id, fti[1] = 5, uint32(block<<8|esi), 3
		fti = append(be.AppendUint16(fti, uint16(s.SymbolLength)), byte(s.MaxBlock), byte(s.MaxBlock+s.Parity))
	}
	b := make([]byte, 0, 40+len(data))
	if s.NORM {
		b = be.AppendUint32(append(b, 0x12, byte(5+len(fti)/4), 0, 0), s.Session)
		b = be.AppendUint16(append(b, 0, 1, 0, 0, 0, scheme), uint16(toi))
		return append(append(be.AppendUint32(b, id), fti...), data...)
	}
	b = be.AppendUint32(be.AppendUint32(append(b, 0x10, 0xa0, byte(4+len(fti)/4), scheme, 0, 0, 0, 0), s.Session), uint32(toi))
	return append(be.AppendUint32(append(b, fti...), id), data...)
}

func (s Sender) coder(k int) reedsolomon.Encoder {
	var options []reedsolomon.Option
	if s.Rizzo {
		options = append(options, reedsolomon.WithCustomMatrix(rizzo(k, s.Parity)))
	}
	coder, err := reedsolomon.New(k, s.Parity, options...)
	must(err)
	return coder
}

// rizzo returns the repair rows of the systematic Vandermonde matrix on 0, 1, α, α², ...
func rizzo(k, parity int) (rows [][]byte) {
	gf, points := reedsolomon.LowLevel{}, []byte{0, 1}
	times := func(a, b byte) byte {
		product := []byte{0}
		gf.GalMulSlice(a, []byte{b}, product)
		return product[0]
	}
	for len(points) < k+parity {
		points = append(points, times(2, points[len(points)-1]))
	}
	for _, x := range points[k : k+parity] {
		row := make([]byte, k)
		for i := range row {
			row[i] = 1
			for j, p := range points[:k] {
				if j != i {
					row[i] = times(row[i], times(x^p, reedsolomon.Inv(points[i]^p)))
				}
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// Deliver sends an object to a multicast group, without the packets at the positions given.
func (c *Capture) Deliver(s Sender, toi int, object []byte, lost ...int) {
	at := 0
	for symbol := range s.Symbols(toi, object) {
		if len(lost) > 0 && lost[0] == at {
			lost = lost[1:]
		} else {
			c.UDP(Source, Group, symbol.Packet)
		}
		at++
		c.Wait(5 * time.Millisecond)
	}
}

// Where deliveries come from and go to.
const (
	Source = "203.0.113.50:40000"
	Group  = "233.252.0.1:4001"
)
