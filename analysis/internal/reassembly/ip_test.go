package reassembly_test

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect"
)

type piece struct {
	id, offset uint32
	data       string
	cut        int // bytes that the snap length took
	last       bool
	time       int64
}

// addAll returns the datagrams that the pieces complete. Their frames count from 1.
func addAll(table *reassembly.Fragments, pieces ...piece) (whole []dissect.Packet) {
	for i, f := range pieces {
		p := dissect.Packet{ID: f.id, Seq: f.offset, Payload: []byte(f.data), Length: int32(len(f.data) + f.cut)}
		p.Time, p.Frame = f.time, int64(i+1)
		if !f.last {
			p.Flags = dissect.MoreFragments
		}
		if table.Add(&p) {
			whole = append(whole, p)
		}
	}
	return whole
}

func TestFragmentsAreJoined(t *testing.T) {
	for name, tc := range map[string]struct {
		pieces  []piece
		payload string
		late    uint16
		frames  []int64
	}{
		"in order": {[]piece{{data: "abcd"}, {offset: 4, data: "ef", last: true}}, "abcdef", 0, []int64{1, 2}},
		"swapped and repeated": {
			[]piece{{offset: 4, data: "ef", last: true}, {offset: 4, data: "EF", last: true}, {data: "abcd"}}, "abcdef", 1, []int64{3, 1},
		},
		"overlapping around a hole": {
			[]piece{{data: "abc"}, {offset: 1, data: "BC"}, {offset: 4, data: "ef", last: true}, {offset: 3, data: "d"}},
			"abcdef", 1, []int64{1, 2, 4, 3},
		},
		"cut by the snap length": {[]piece{{data: "ab", cut: 2}, {offset: 4, data: "ef", last: true}}, "ab", 0, []int64{1, 2}},
	} {
		table := reassembly.NewFragments(trackertest.NewRecorder().Limits(nil))
		whole := addAll(table, tc.pieces...)
		if len(whole) != 1 {
			t.Fatalf("%s: %d datagrams", name, len(whole))
		}
		p := whole[0]
		want := []any{tc.payload, int32(6), tc.late, tc.frames}
		trackertest.Equal(t, name, want, []any{string(p.Payload), p.Length, p.LateFragments, table.Frames})
	}
}

func TestFragmentsAreGivenUp(t *testing.T) {
	first, last := piece{data: "abcd"}, piece{offset: 4, data: "ef", last: true}
	tooLate := last
	tooLate.time = 31 * timers.Second
	other := piece{id: 2, data: "abcd"}
	for name, tc := range map[string]struct {
		pieces                 []piece
		whole, abandoned, hits int
	}{
		"after the timeout":            {[]piece{first, tooLate}, 0, 2, 0},
		"for room":                     {[]piece{first, other, last}, 0, 3, 1},
		"but copies are not abandoned": {[]piece{first, last, last}, 1, 0, 0},
	} {
		recorder := trackertest.NewRecorder()
		table := reassembly.NewFragments(recorder.Limits(map[limits.Limit]int64{limits.Datagrams: 2}))
		whole := addAll(table, tc.pieces...)
		table.Finish()
		got := []int{len(whole), int(table.Abandoned), recorder.Hits[limits.Datagrams]}
		trackertest.Equal(t, name, []int{tc.whole, tc.abandoned, tc.hits}, got)
	}
}
