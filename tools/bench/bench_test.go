//go:build linux

package main

import (
	"strings"
	"testing"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

func TestTally(t *testing.T) {
	const report = `{
"streams": [
{"ref":"stream-1","packets":50,"lost":1,"duplicates":2,"reordered":3},
{"ref":"stream-2","packets":40,"lost":10,"duplicates":20,"reordered":30}
],
"calls": [
{"ref":"call-1","lost":100}
],
"capture": {"packets":95,"dropped":4}
}
`
	totals, dropped := tally(strings.NewReader(report))
	want := traffic.Totals{Packets: 95, Calls: 1, Streams: 2, Lost: 11, Duplicates: 22, Reordered: 33}
	if totals != want || dropped != 4 {
		t.Errorf("got %+v and %d dropped, want %+v and 4", totals, dropped, want)
	}
}

func TestMedianAndPeak(t *testing.T) {
	r := rival{runs: []cost{{seconds: 3, megabytes: 10}, {seconds: 1, megabytes: 30}, {seconds: 2, megabytes: 20}}}
	if got, want := median(r.runs), (cost{seconds: 2, megabytes: 20}); got != want {
		t.Errorf("got the median %v, want %v", got, want)
	}
	if got := r.peakMegabytes(); got != 30 {
		t.Errorf("got the peak %v, want 30", got)
	}
}

func TestShapeFlags(t *testing.T) {
	oneCall := traffic.Shape{Packets: 1, Calls: 1, Length: 500_000, Seed: 1}
	for _, c := range []struct {
		shrink int
		shape  traffic.Shape
		want   string
	}{
		{1, traffic.TapShape, "-packets 1500000 -calls 400 -length 750 -seed 1"},
		{100, traffic.TapShape, "-packets 15000 -calls 4 -length 750 -seed 1"},
		{100, oneCall, "-packets 1 -calls 1 -length 5000 -seed 1"},
	} {
		b := bench{shrink: c.shrink}
		if got := b.shapeFlags(c.shape); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
