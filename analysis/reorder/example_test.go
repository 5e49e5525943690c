package reorder_test

import (
	"fmt"
	"time"

	"github.com/seqtap/seqtap/analysis/reorder"
)

func Example() {
	meter := reorder.New(reorder.Config{Bits: 16})
	for i, seq := range []uint64{1, 2, 3, 5, 6, 7, 8, 4, 9, 10} {
		meter.Add(reorder.Packet{Seq: seq, Time: time.Duration(i) * 20 * time.Millisecond, Size: 100})
	}
	r := meter.Result()
	extent, _ := r.Extent.Percentile(100)
	fmt.Printf("ratio %.1f, extent %d, late by %v\n", r.Ratio(), extent, r.MaxLateTime)
	// Output: ratio 0.1, extent 4, late by 80ms
}
