// Package traffic holds what the capture generators mkload and mktap share: their flags and totals, the pcap and
// link headers, the calls, and the model of loss, reordering and duplication.
//
// It uses no other package of seqtap, so that a fault in dissect cannot hide in the captures that check it.
// A seed fixes every byte of a capture, so the order in which random numbers are drawn matters.
package traffic

import (
	"encoding/json"
	"flag"
	"io"
)

// Shape is the size of a capture, and its seed.
type Shape struct {
	Packets int // no call is opened after this many packets
	Calls   int // calls at once
	Length  int // mean packets of an RTP stream
	Seed    int64
}

// The default shapes of mkload and mktap.
var (
	LoadShape = Shape{Packets: 2_000_000, Calls: 500, Length: 500, Seed: 1}
	TapShape  = Shape{Packets: 1_500_000, Calls: 400, Length: 750, Seed: 1}
)

// MinLength is the least Shape.Length. A stream can be half that long, and both of its ends must be free of faults.
const MinLength = 4 * faultFreePackets

// AddFlags defines a flag for each field, with the field's value as its default.
func (s *Shape) AddFlags(flags *flag.FlagSet) {
	flags.IntVar(&s.Packets, "packets", s.Packets, "stop opening calls after this many packets")
	flags.IntVar(&s.Calls, "calls", s.Calls, "calls at once")
	flags.IntVar(&s.Length, "length", s.Length, "mean packets per call leg (40 or more)")
	flags.Int64Var(&s.Seed, "seed", s.Seed, "random seed")
}

// Totals is what a correct analysis of a capture finds.
type Totals struct {
	Packets    int64 `json:"packets"`
	Calls      int64 `json:"calls"`
	Streams    int64 `json:"streams"`
	Lost       int64 `json:"lost"`
	Duplicates int64 `json:"duplicates"`
	Reordered  int64 `json:"reordered"`
}

// Print writes the totals as one line of JSON.
func (t Totals) Print(out io.Writer) error {
	return json.NewEncoder(out).Encode(t)
}
