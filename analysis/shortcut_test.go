package analysis

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/capture"
)

// TestShortcutAgreesWithTheDecoder changes a few bytes of an RTP frame at a time, and cuts it.
func TestShortcutAgreesWithTheDecoder(t *testing.T) {
	sound, _ := hex.DecodeString("0200000000010200000000020800" + "4500002c1234000040110000c0000201c6336402" + "1235170000180000" + "8000010200000a00cafef00d" + "01020304")
	d, r := newDecoder(&Options{Decoding: Decoding{DecodeAs: map[uint16]string{0x1201: "sip"}}}), rand.New(rand.NewPCG(1, 1))
	s, taken := newShortcut(d), 0
	for range 300_000 {
		data := slices.Clone(sound)
		for range r.IntN(5) / 2 {
			data = slices.Insert(data, 12, 0x81, 0, 0xa0, 7)
		}
		for range r.IntN(4) {
			data[r.IntN(len(data))] = byte(r.IntN(256)) * byte(r.IntN(2))
		}
		f := capture.Frame{Data: data[:len(data)-r.IntN(8)/7*r.IntN(9)], Time: 5, Number: 7, Length: uint32(len(data)), Link: capture.LinkEthernet, Interface: 3}
		var c chunk
		if s.take([]capture.Frame{f}, &c) == 0 {
			continue
		}
		taken++
		var want, got core.Item
		d.Decode(&f, &want.Packet)
		d.classify(&want)
		c.briefs[0].Expand(&got)
		var brief core.Brief
		if !brief.Abridge(&want) || brief != c.briefs[0] || got.Flow != want.Flow || got.Sample != want.Sample {
			t.Fatalf("%x: the short cut gives %+v, the decoder %+v", f.Data, got, want)
		}
	}
	if taken < 100_000 {
		t.Errorf("only %d frames took the short cut", taken)
	}
}
