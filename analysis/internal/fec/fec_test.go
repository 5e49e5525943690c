package fec

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
)

func symbols(data [][]byte) (all []Symbol) {
	for i, d := range data {
		all = append(all, Symbol{i, d})
	}
	return all
}

func TestParityOfEachCode(t *testing.T) {
	source := symbols([][]byte{{1}, {2}, {3}, {4}})
	for points, want := range map[Points]string{RFC5510: "\xd6\x36", Rizzo: "\x87\x2e", Libnorm: "\x3d\xa9", Klauspost: "\x45\x5e"} {
		b, got := NewBlock(Code{Points: points, Bits: 8}, 4, 8, source), make([]byte, 2)
		b.Compute(4, got[:1])
		b.Compute(5, got[1:])
		if string(got) != want {
			t.Errorf("points %d: got %x, want %x", points, got, want)
		}
	}
}

func TestRepairsTheLibrarysParity(t *testing.T) {
	shards, _ := reedsolomon.New(5, 3)
	data, _ := shards.Split(bytes.Repeat([]byte("seqtap repairs this. "), 20))
	if err := shards.Encode(data); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, len(data[0]))
	NewBlock(Code{Points: Klauspost, Bits: 8}, 5, 5, symbols(data)[3:]).Compute(1, got)
	if !bytes.Equal(got, data[1]) {
		t.Errorf("got %q", got)
	}
}

func TestAnyKSymbolsGiveTheBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, code := range slices.Concat(Codes(8, true), Codes(16, true)) {
		for range 30 {
			k := 1 + rng.IntN(15*int(code.Bits))
			maxLength, data := k+rng.IntN(20), make([][]byte, k+1+rng.IntN(20))
			for i := range data {
				data[i] = []byte{byte(rng.Int()), byte(rng.Int()), byte(rng.Int()), byte(rng.Int())}
			}
			all := symbols(data)
			whole := NewBlock(code, k, maxLength, all[:k])
			for _, s := range all[k:] {
				whole.Compute(s.ESI, s.Data)
			}
			for len(all) > k {
				i := rng.IntN(len(all))
				all = slices.Delete(all, i, i+1)
			}
			b, got := NewBlock(code, k, maxLength, all), make([]byte, 4)
			for _, esi := range b.Missing() {
				b.Compute(esi, got)
				if !bytes.Equal(got, data[esi]) {
					t.Fatalf("%+v, k %d: symbol %d is wrong", code, k, esi)
				}
			}
		}
	}
}
