package reorder

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

const ms = time.Millisecond

func span(first, last int) (seqs []int) {
	for s := first; s <= last; s++ {
		seqs = append(seqs, s)
	}
	return seqs
}

// packets spaces 100-byte arrivals 20 ms apart, unless times are given.
func packets(seqs []int, times ...int) []Packet {
	ps := make([]Packet, len(seqs))
	for i, s := range seqs {
		ps[i] = Packet{Seq: uint64(s), Time: time.Duration(i) * 20 * ms, Size: 100}
		if times != nil {
			ps[i].Time = time.Duration(times[i]) * ms
		}
	}
	return ps
}

func measure(c Config, ps []Packet) (Result, []Arrival) {
	m := New(c)
	var all []Arrival
	for _, p := range ps {
		all = append(all, m.Add(p)...)
	}
	all = append(all, m.Flush()...)
	return m.Result(), slices.DeleteFunc(all, func(a Arrival) bool { return a.Verdict != Reordered })
}

func TestExamplesOfTheDraft(t *testing.T) {
	for _, c := range []struct {
		name            string
		packets         []Packet
		late            string // seq extent late-time offset RFC-offset n
		q, qRFC         int64
		gap             []Bin
		discontinuities int64
	}{
		{"table 1", packets([]int{1, 2, 3, 5, 6, 7, 8, 4, 9, 10}, 68, 88, 108, 148, 168, 188, 208, 210, 228, 248),
			"[4 4 62ms 400 400 4]", 49, 49, nil, 1},
		{"table 2", packets([]int{1, 2, 3, 4, 7, 5, 6, 8, 9, 10}, 68, 88, 108, 128, 188, 189, 190, 208, 228, 248),
			"[5 1 1ms 100 100 1][6 2 2ms 100 100 0]", 26, 25, nil, 1},
		{"table 3", packets([]int{1, 2, 3, 7, 8, 9, 10, 4, 5, 6, 11}, 68, 88, 108, 188, 208, 228, 248, 250, 252, 256, 268),
			"[4 4 62ms 400 400 4][5 5 64ms 400 400 0][6 6 68ms 400 400 0]", 51, 49, nil, 1},
		{"table 4", packets([]int{1, 2, 3, 6, 7, 4, 5, 8, 9, 10, 12, 13, 11, 14, 15, 16}),
			"[4 2 40ms 200 200 2][5 3 60ms 200 200 0][11 2 40ms 200 200 2]", 62, 50, []Bin{{7, 1}}, 2},
		{"the byte offsets differ", packets([]int{1, 4, 3, 2}), "[3 1 20ms 100 100 1][2 2 40ms 100 200 2]", 5, 4, nil, 1},
	} {
		r, late := measure(Config{Bits: 16}, c.packets)
		got := ""
		for _, a := range late {
			got += fmt.Sprint([]any{a.Seq, a.Extent, a.LateTime, a.ByteOffset, a.ByteOffsetRFC4737, a.N})
		}
		if got != c.late || r.FreeRuns.Squares != c.q || r.FreeRunsRFC4737.Squares != c.qRFC ||
			!slices.Equal(r.Gap.Bins(), c.gap) || r.Discontinuities != c.discontinuities || r.Lost != 0 {
			t.Errorf("%s: got %s and %+v", c.name, got, r)
		}
	}
}

func TestDegreeIsCumulative(t *testing.T) {
	r, _ := measure(Config{}, packets([]int{1, 2, 3, 7, 8, 9, 10, 4, 5, 6, 11}))
	if got := []float64{r.Degree(1), r.Degree(4), r.Degree(5)}; !slices.Equal(got, []float64{1. / 11, 1. / 11, 0}) {
		t.Error(got)
	}
}

func TestDensitiesOfRFC5236(t *testing.T) {
	for _, c := range []struct {
		seqs                    []int
		threshold               int
		displacement, occupancy []Bin
	}{
		{[]int{1, 4, 2, 5, 3, 6, 7, 8}, 4, []Bin{{-2, 1}, {-1, 1}, {0, 4}, {1, 1}, {2, 1}}, []Bin{{0, 5}, {1, 2}, {2, 1}}},
		{[]int{1, 2, 4, 5, 6, 7}, 3, []Bin{{0, 6}}, []Bin{{0, 3}, {1, 1}, {2, 1}, {3, 1}}},
		{[]int{1, 3, 2, 3, 4, 5}, 2, []Bin{{-1, 1}, {0, 3}, {1, 1}}, []Bin{{0, 4}, {1, 1}}},
		{[]int{1, 4, 3, 5, 3, 8, 7, 6}, 4, []Bin{{-2, 1}, {-1, 1}, {0, 3}, {1, 1}, {2, 1}}, []Bin{{0, 2}, {1, 1}, {2, 2}, {3, 1}, {4, 1}}},
		{[]int{1, 3, 4, 7, 5, 6, 8}, 2, []Bin{{-2, 1}, {0, 4}, {1, 2}}, []Bin{{0, 3}, {1, 3}, {2, 1}}},
	} {
		r, _ := measure(Config{Threshold: c.threshold}, packets(c.seqs))
		if !slices.Equal(r.Displacement.Bins(), c.displacement) || !slices.Equal(r.Occupancy.Bins(), c.occupancy) {
			t.Errorf("%v: RD %v, RBD %v", c.seqs, r.Displacement.Bins(), r.Occupancy.Bins())
		}
	}
}

func TestJumps(t *testing.T) {
	paused := func(seqs []int, pause time.Duration) []Packet {
		ps := packets(seqs)
		for i := 100; i < len(ps); i++ {
			ps[i].Time += pause
		}
		return ps
	}
	start := span(1000, 1099)
	for _, c := range []struct {
		name    string
		packets []Packet
		want    Counts
	}{
		{"forward without a pause", packets(slices.Concat(start, span(9000, 9019))), Counts{Packets: 120, Received: 120, Restarts: 1}},
		{"back", packets(slices.Concat(start, span(50000, 50019))), Counts{Packets: 120, Received: 120, Restarts: 1}},
		{"outage", paused(slices.Concat(start, span(6100, 6119)), 51*time.Second), Counts{Packets: 120, Received: 120, Lost: 5000}},
		{"too short for an outage", paused(slices.Concat(start, span(6100, 6119)), 49*time.Second), Counts{Packets: 120, Received: 120, Restarts: 1}},
		{"outage of over half a cycle", paused(slices.Concat(start, span(41100, 41119)), 800*time.Second), Counts{Packets: 120, Received: 120, Lost: 40000}},
		{"the same numbers again", packets(slices.Concat(start, start)), Counts{Packets: 200, Received: 200, Restarts: 1}},
		{"from below the lowest", packets(slices.Concat(start, span(900, 919))), Counts{Packets: 120, Received: 120, Restarts: 1}},
		{"old copies", packets(slices.Concat(start, span(1010, 1015), span(1100, 1119))), Counts{Packets: 126, Received: 120, Duplicates: 6}},
		{"an old copy at the end", packets(slices.Concat(start, []int{1003})), Counts{Packets: 101, Received: 100, Duplicates: 1}},
		{"one from before the start", packets(slices.Concat(start, []int{998}, span(1100, 1119))), Counts{Packets: 121, Received: 121, Lost: 1, Reordered: 1}},
		{"overtaken by the restart", packets(slices.Concat(start, []int{9000, 9001, 1100}, span(9002, 9019))), Counts{Packets: 121, Received: 121, Restarts: 1}},
		{"swap at the wrap", packets([]int{65533, 65534, 0, 65535, 1}), Counts{Packets: 5, Received: 5, Reordered: 1}},
	} {
		r, _ := measure(Config{Bits: 16}, c.packets)
		if diff := cmp.Diff(c.want, r.Counts); diff != "" {
			t.Errorf("%s: %s", c.name, diff)
		}
	}
}

func TestReversedBlocksAreNoRestart(t *testing.T) {
	var seqs []int
	for block := range 30 {
		b := span(block*5000, block*5000+4999)
		slices.Reverse(b)
		seqs = append(seqs, b...)
	}
	r, _ := measure(Config{Bits: 16}, packets(seqs))
	if want := (Counts{Packets: 150000, Received: 150000, Reordered: 30 * 4999}); r.Counts != want {
		t.Errorf("got %+v", r.Counts)
	}
}

func TestForgottenHolesStayLost(t *testing.T) {
	m := New(Config{MaxHoles: 50})
	for s := range uint64(100) {
		m.Add(Packet{Seq: 2 * s})
	}
	m.Forget(10)
	m.Add(Packet{Seq: 197})
	m.Add(Packet{Seq: 151})
	want := Counts{Packets: 102, Received: 101, Lost: 98, Reordered: 1, TooLate: 1}
	if r := m.Result(); r.Counts != want || m.Holes() > 10 || !slices.Equal(r.LossBursts.Bins(), []Bin{{1, 98}}) {
		t.Errorf("got %+v with %d holes", r, m.Holes())
	}
}

func TestInOrderPacketAllocatesNothing(t *testing.T) {
	m, seq := New(Config{Bits: 16}), uint64(0)
	add := func() {
		for range 1000 {
			seq++
			m.Add(Packet{Seq: seq & 0xffff})
		}
	}
	if n := testing.AllocsPerRun(100, add); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestHistogram(t *testing.T) {
	var h Histogram
	for range 2 {
		for v := int64(1000); v > 0; v-- {
			h.Add(v, 1)
		}
	}
	p99, _ := h.Percentile(99)
	if bins := h.Bins(); len(bins) != 1000 || bins[0] != (Bin{1, 2}) || p99 != 990 || h.AtLeast(1000) != 2 {
		t.Errorf("%d bins, p99 %d", len(bins), p99)
	}
	if got := []time.Duration{RoundUp(62 * ms), RoundUp(62*ms + 1), RoundUp(-5)}; !slices.Equal(got, []time.Duration{62 * ms, 62100 * time.Microsecond, 0}) {
		t.Error(got)
	}
}
