package archive

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/digest"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/pipeline"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const endA, endB = "192.0.2.1:4000", "198.51.100.2:6000"

// fileOf writes the digest of some frames, numbered from 1 as in a file of their own.
func fileOf(t *testing.T, name string, frames []capture.Frame) File {
	t.Helper()
	var b bytes.Buffer
	decoder := packet.NewDecoder(nil)
	w := digest.NewWriter(&b, decoder.DecodeReassembled)
	for i, f := range frames {
		var r packet.Record
		f.Number = int64(i + 1)
		decoder.Decode(&f, &r)
		w.Add(&r)
	}
	path := filepath.Join(t.TempDir(), name)
	if err := errors.Join(w.Close("", capture.Info{}), os.WriteFile(path, b.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	info, err := digest.Check(bytes.NewReader(b.Bytes()), int64(b.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return File{Name: name, DigestPath: path, Info: &info}
}

func run(t *testing.T, p Point, values limits.Values) (*result.Archive, []string) {
	t.Helper()
	report := result.NewReport()
	a, err := Run(p, pipeline.Config{Limits: values, Idle: timers.Hour, Period: 2 * timers.Second}, report)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, f := range report.Findings {
		lines = append(lines, fmt.Sprint(f.Code, " in ", f.Point, "/", f.File, " ", f.Frames))
	}
	return a, lines
}

// oneLate is 300 packets over six seconds, of which the 252nd is late.
func oneLate() []capture.Frame {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, slices.Concat(craft.Numbers(1, 250), []int{252, 251}, craft.Numbers(253, 300))...)
	return craft.Frames(c.Pcap())
}

func TestAnUntidyFolder(t *testing.T) {
	frames := oneLate()
	a, found := run(t, Point{Name: "tap", Files: []File{
		fileOf(t, "part10", frames[200:]), fileOf(t, "part3", frames[200:]), {Name: "part2", Err: os.ErrPermission}, fileOf(t, "part1", frames[:100]),
	}}, limits.Defaults())
	trackertest.Equal(t, "findings", []string{
		"unreadable-file in tap/part2 []", "duplicate-file in tap/part10 []", "archive-gap in tap/part3 [1]", "reordering in tap/part3 [52]",
	}, found)
	point := a.Points[0]
	trackertest.Equal(t, "counts", result.Counts{Packets: 200, Received: 200, Reordered: 1}, a.Totals.Counts)
	trackertest.Equal(t, "files, copies, damaged, partial", "2 1 1 true", fmt.Sprint(point.Files, point.DuplicateFiles, point.Damaged, a.Partial))
}

func TestOverlappingFilesAreMergedByTime(t *testing.T) {
	var even, odd []capture.Frame
	for pair := range slices.Chunk(oneLate(), 2) {
		even = append(even, pair[0])
		odd = append(odd, pair[1])
	}
	a, found := run(t, Point{Name: "tap", Files: []File{fileOf(t, "odd", odd), fileOf(t, "even", even)}}, limits.Defaults())
	trackertest.Equal(t, "findings", []string{"reordering in tap/even merged with 1 overlapping file [252]"}, found)
	trackertest.Equal(t, "counts", result.Counts{Packets: 300, Received: 300, Reordered: 1}, a.Totals.Counts)
}

func TestPathsAndPeriods(t *testing.T) {
	c := &craft.Capture{}
	for _, from := range []string{"192.0.2.1:4000", "192.0.2.2:4000", "[2001:db8::1]:4000"} {
		to := endB
		if from[0] == '[' {
			to = "[2001:db8:1::1]:6000"
		}
		c.Stream(from, to, 1, append(craft.Numbers(1, 98), 100, 99)...)
	}
	point := Point{Files: []File{fileOf(t, "a", craft.Frames(c.Pcap()))}, IPv4Prefix: 24}
	paths := func(values limits.Values) (lines []string) {
		a, _ := run(t, point, values)
		for _, p := range a.Paths {
			lines = append(lines, fmt.Sprint(p.Src, " ", p.Dst, ": ", p.Streams, " in ", len(p.Periods), " since ", p.Since.Sub(craft.Start)))
		}
		return lines
	}
	values := limits.Defaults()
	trackertest.Equal(t, "paths", []string{"192.0.2.0/24 198.51.100.0/24: 2 in 2 since 0s", "2001:db8::1 2001:db8:1::1: 1 in 1 since 4s"}, paths(values))
	values[limits.PathPeriods] = 1
	trackertest.Equal(t, "past the limit", []string{"192.0.2.0/24 198.51.100.0/24: 1 in 1 since 0s", "other other: 2 in 2 since 2s"}, paths(values))
}

func TestWhatLiesBetweenTwoFiles(t *testing.T) {
	const length, silence = time.Minute, time.Second
	for name, tc := range map[string]struct {
		pause   time.Duration
		packets int64
		want    string
	}{
		"a long overlap":           {-2 * time.Second, 5000, "merged"},
		"a clock that steps back":  {-time.Second, 5000, "no gap"},
		"a rotation":               {99 * time.Millisecond, 5000, "no gap"},
		"a natural silence":        {2 * silence, 5000, "unusual: false, certain: false"},
		"an unusual one":           {3 * silence, 5000, "unusual: true, certain: false"},
		"one far beyond":           {10 * silence, 5000, "unusual: true, certain: true"},
		"the same, by few packets": {10 * silence, 999, "unusual: true, certain: false"},
		"an hour, by few packets":  {time.Hour, 999, "unusual: true, certain: true"},
	} {
		fileFrom := func(first time.Duration) File {
			return File{Info: &digest.Info{First: int64(first), Last: int64(first + length), Packets: tc.packets, Silence: int64(silence)}}
		}
		groups := groupFiles([]File{fileFrom(0), fileFrom(length + tc.pause)})
		got := "merged"
		if len(groups) == 2 {
			got = "no gap"
			if gap := groups[1].gap; gap != nil {
				got = fmt.Sprintf("unusual: %t, certain: %t", gap.Unusual, gap.Certain)
			}
		}
		trackertest.Equal(t, name, tc.want, got)
	}
}
