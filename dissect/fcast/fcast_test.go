package fcast_test

import (
	"slices"
	"testing"

	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/testdata/craft"
)

var object = craft.FCAST("Content-Location: a|content-TYPE: text/plain;| charset=x", []byte("odd"))

func TestCompoundObject(t *testing.T) {
	h, ok := fcast.ParseHeader(object, int64(len(object)))
	m, err := fcast.ParseMetadata(object[fcast.FixedSize:h.Length], h.Gzipped, 1000)
	data := object[h.DataOffset(int64(len(object))):]
	if !ok || !h.Global || err != nil || m.Get("Content-Type") != "text/plain; charset=x" || string(data) != "odd" {
		t.Errorf("got %+v, %+v, %v", h, m, err)
	}
	for size := 1; size < 12; size++ {
		var sum fcast.Checksum
		for piece := range slices.Chunk(object, size) {
			_, _ = sum.Write(piece)
		}
		good := sum.Good()
		_, _ = sum.Write([]byte{1})
		if !good || sum.Good() {
			t.Errorf("the checksum is wrong in pieces of %d", size)
		}
	}
}

func TestLists(t *testing.T) {
	for text, want := range map[string]int64{
		"": 0, "1,2,3,100-104,200-203,299\x00": 13, "5-9, 7,(20=3/0)": 6, "1-18446744073709551615": 1<<63 - 1,
		"9-5": -1, "1,,2": -1, "(1=2)": -1, "-3": -1,
	} {
		if l, err := fcast.ParseList(text); (err != nil) != (want < 0) || err == nil && l.Count() != want {
			t.Errorf("%q: got %d, %v", text, l.Count(), err)
		}
	}
}

func FuzzObject(f *testing.F) {
	f.Add(object)
	f.Add([]byte("1,5-9,(20=3/0)"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if h, ok := fcast.ParseHeader(b, int64(len(b))); ok {
			if m, _ := fcast.ParseMetadata(b[fcast.FixedSize:h.Length], h.Gzipped, 1000); len(m.Fields) > 1000 {
				t.Fatal("metadata beyond the limit")
			}
		}
		l, _ := fcast.ParseList(string(b))
		for i, r := range l.Ranges {
			if r.First.Compare(r.Last) > 0 || i > 0 && l.Ranges[i-1].Last.Compare(r.First) >= 0 || l.Count() < 1 {
				t.Fatalf("%+v", l)
			}
		}
	})
}
