package duplicates_test

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

func TestObserve(t *testing.T) {
	first := dissect.Packet{Time: timers.Second, ID: 7, Vantage: 1}
	for name, tc := range map[string]struct {
		key  uint64
		next dissect.Packet
		want duplicates.Verdict
	}{
		"at once":           {5, dissect.Packet{Time: first.Time + 10*timers.Millisecond, ID: 7, Vantage: 1}, duplicates.Repeat},
		"stamped earlier":   {5, dissect.Packet{Time: first.Time - timers.Millisecond, ID: 7, Vantage: 1}, duplicates.Repeat},
		"another interface": {5, dissect.Packet{Time: first.Time, ID: 7, Vantage: 2}, duplicates.RepeatElsewhere},
		"later":             {5, dissect.Packet{Time: first.Time + 11*timers.Millisecond, ID: 7, Vantage: 1}, duplicates.New},
		"sent again":        {5, dissect.Packet{Time: first.Time, ID: 8, Vantage: 1}, duplicates.New},
		"another number":    {6, first, duplicates.New},
	} {
		var d duplicates.Detector
		if got := [2]duplicates.Verdict{d.Observe(5, &first), d.Observe(tc.key, &tc.next)}; got != [2]duplicates.Verdict{duplicates.New, tc.want} {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestWhoseCopiesTheyAre(t *testing.T) {
	for name, tc := range map[string]struct{ fresh, repeats, elsewhere, want int64 }{
		"a mirror port copies all":          {10, 10, 0, 10},
		"and may lose some of its copies":   {6, 4, 0, 4},
		"a network copies a few":            {7, 4, 0, 0},
		"two of two may be chance":          {2, 2, 0, 0},
		"another interface proves each one": {100, 5, 1, 1},
	} {
		var c duplicates.Counter
		c.AddNew(tc.fresh)
		for i := range tc.repeats {
			c.Add(duplicates.Repeat, 20+i)
		}
		for range tc.elsewhere {
			c.Add(duplicates.RepeatElsewhere, 99)
		}
		if got := c.Total(); got != (duplicates.Total{Packets: tc.want, FirstFrame: 20}) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestTotalsKeepTheEarliestFrame(t *testing.T) {
	var sum duplicates.Total
	for _, part := range []duplicates.Total{{Packets: 2, FirstFrame: 30}, {FirstFrame: 1}, {Packets: 3, FirstFrame: 10}} {
		sum.Add(part)
	}
	if sum != (duplicates.Total{Packets: 5, FirstFrame: 10}) {
		t.Errorf("got %+v", sum)
	}
}
