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

func TestEachSchemesLayout(t *testing.T) {
	const length1000 = "\x40\x04\x00\x00\x00\x00\x03\xe8"
	for _, tc := range []struct {
		fti       string
		want      rmt.OTI // without the transfer length of 1000 and the symbol length of 100
		payloadID uint64  // of symbol 2 in block 1
	}{
		{length1000 + "\x00\x00\x00\x64\x00\x01\x00\x00", rmt.OTI{Scheme: rmt.NoCode, MaxBlockLength: 65536}, 1<<16 | 2},
		{
			length1000 + "\x00\x00\x00\x64\x00\x03\x02\x04",
			rmt.OTI{Scheme: rmt.Raptor, Blocks: 3, SubBlocks: 2, Alignment: 4}, 1<<16 | 2,
		},
		{
			length1000 + "\x10\x01\x00\x64\x00\x05\x00\x07",
			rmt.OTI{Scheme: rmt.ReedSolomon, FieldBits: 16, MaxBlockLength: 5, MaxSymbols: 7}, 1<<16 | 2,
		},
		{length1000 + "\x00\x64\x00\x00\x00\x50\x00\x07", rmt.OTI{Scheme: rmt.LDPCStaircase, MaxBlockLength: 5}, 1<<20 | 2},
		{length1000 + "\x00\x64\x05\x07", rmt.OTI{Scheme: rmt.ReedSolomon8, FieldBits: 8, MaxBlockLength: 5, MaxSymbols: 7}, 1<<8 | 2},
		{
			"\x40\x04\x00\x00\x00\x03\xe8\x00\x00\x64\x03\x00\x02\x04\x00\x00",
			rmt.OTI{Scheme: rmt.RaptorQ, Blocks: 3, SubBlocks: 2, Alignment: 4}, 1<<24 | 2,
		},
		{
			length1000 + "\x00\x00\x00\x64\x00\x05\x00\x07",
			rmt.OTI{Scheme: rmt.SmallSystematic, FieldBits: 8, MaxBlockLength: 5, MaxSymbols: 7}, 1<<32 | 5<<16 | 2,
		},
	} {
		tc.want.TransferLength = 1000
		tc.want.SymbolLength = 100
		got, ok := rmt.ParseOTI(tc.want.Scheme, []byte(tc.fti))
		if !ok || got != tc.want {
			t.Errorf("%s: got %+v, %t", tc.want.Scheme, got, ok)
		}
		if sbn, esi, _ := got.Split(tc.payloadID); sbn != 1 || esi != 2 {
			t.Errorf("%s: got symbol %d in block %d", tc.want.Scheme, esi, sbn)
		}
	}
}

func TestStreamSegments(t *testing.T) {
	for name, tc := range map[string]struct {
		payload   string
		bytes     int
		offset    uint32
		isSegment bool
	}{
		"RFC 5740":  {"\x00\x02\x00\x01\x00\x00\x01\x00abc", 2, 256, true},
		"RFC 3940":  {"\x00\x00\x00\x02\x00\x00\x01\x00abc", 2, 256, true},
		"cut short": {"\x00\x09\x00\x00\x00\x00\x01\x00abc", 3, 256, true},
		"no header": {"\x00\x02\x00\x00\x00\x00\x01", 0, 0, false},
	} {
		m := rmt.NORM{Payload: []byte(tc.payload)}
		if offset, ok := m.StreamOffset(); offset != tc.offset || ok != tc.isSegment || m.StreamBytes() != tc.bytes {
			t.Errorf("%s: got %d bytes at %d, %t", name, m.StreamBytes(), offset, ok)
		}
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
