package rmt_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/dissect/rmt"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestEveryIdentifierWidth(t *testing.T) {
	for flags := range 16 { // S, O and H
		half := 2 * (flags & 1)
		tsi, toi := make([]byte, 4*(flags>>3)+half), make([]byte, 4*(flags>>1&3)+half)
		if len(tsi) == 0 || len(toi) == 0 {
			continue
		}
		tsi[len(tsi)-1], toi[0] = 7, 1
		b := slices.Concat([]byte{0x10, byte(flags<<4 | 1), byte(2 + (len(tsi)+len(toi))/4), 0, 0, 0, 0, 0}, tsi, toi, []byte("body"))
		var p rmt.ALC
		if !rmt.ParseALC(b, &p) || p.TSI != 7 || !bytes.Equal(p.TOI.Big().Bytes(), toi) || !p.CloseObject || string(p.Body) != "body" {
			t.Errorf("flags %04b: %+v", flags, p)
		}
		if back, ok := rmt.ParseTOI(p.TOI.String()); !ok || back != p.TOI {
			t.Errorf("%s came back as %s", p.TOI, back)
		}
	}
}

func TestPartition(t *testing.T) {
	oti := rmt.OTI{TransferLength: 1001, SymbolLength: 100, MaxBlockLength: 4}
	if p := oti.Partition(); p != (rmt.Partition{Symbols: 11, Blocks: 3, Small: 3, Large: 2}) || p.Start(2) != 8 || p.Length(2) != 3 {
		t.Errorf("got %+v", p)
	}
}

func FuzzHeaders(f *testing.F) {
	for _, b := range slices.Concat(craft.Payloads("alc-r"), craft.Payloads("norm-fec"), craft.Payloads("flute-clean")) {
		f.Add(b[:min(len(b), 80)])
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		check := func(oti rmt.OTI, ok bool) {
			if ok && oti.Partition().Start(oti.Partition().Blocks) != oti.Partition().Symbols {
				t.Fatalf("the blocks of %+v do not add up", oti)
			}
		}
		if p := new(rmt.ALC); rmt.ParseALC(b, p) {
			check(rmt.ParseOTI(p.Scheme(), p.FTI))
		}
		if m := new(rmt.NORM); rmt.ParseNORM(b, m) && m.StreamBytes() >= 0 {
			check(rmt.ParseOTI(m.Scheme, m.FTI))
		}
	})
}
