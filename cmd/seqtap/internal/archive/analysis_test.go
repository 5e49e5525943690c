package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// collector is a sink that keeps the findings and the streams.
type collector struct {
	findings []*result.Finding
	streams  []*result.Stream
}

func (c *collector) Finding(f *result.Finding) { c.findings = append(c.findings, f) }
func (c *collector) Stream(s *result.Stream)   { c.streams = append(c.streams, s) }
func (c *collector) Call(*result.Call)         {}
func (c *collector) Delivery(*result.Delivery) {}

// outcome is all that a run of an Analysis gives.
type outcome struct {
	collector
	capture     result.Capture
	archive     *result.Archive
	packetsRead int64
}

func analyse(t *testing.T, a Analysis, folders []*Folder) *outcome {
	t.Helper()
	_, err := a.Prepare(folders)
	must(t, err)
	var o outcome
	var progress atomic.Int64
	o.capture, o.archive, err = a.Run(t.Context(), &o.collector, &progress)
	must(t, err)
	o.packetsRead = progress.Load()
	return &o
}

// withOneLate returns the numbers from 1 to 60, with 10 arriving after 11.
func withOneLate() []int {
	numbers := craft.Numbers(1, 60)
	numbers[9], numbers[10] = numbers[10], numbers[9]
	return numbers
}

func TestTwoPointsAreJoinedAndCompared(t *testing.T) {
	inNewFolder(t, map[string][]byte{
		"taps/after/1":     rtpCapture(time.Second, withOneLate()...),
		"taps/before/1":    rtpCapture(0, craft.Numbers(1, 60)...),
		"taps/before/note": []byte("A file beside a capture.\n"),
		"taps/note":        []byte("A file in a folder without captures.\n"),
	})
	after := filepath.Join("taps", "after")
	before := filepath.Join("taps", "before")
	folders, _ := newTestStore(t).update(t)
	got := analyse(t, Analysis{}, folders)

	checkEqual(t, "packets", got.capture.Packets, 120)
	checkEqual(t, "first packet", *got.capture.First, craft.Start)
	checkEqual(t, "last packet", *got.capture.Last, craft.Start.Add(time.Second+59*craft.Interval))
	checkEqual(t, "totals", got.archive.Totals.Counts, result.Counts{Packets: 120, Received: 120, Reordered: 1})
	checkEqual(t, "skipped in all, and at the second point", []int{got.archive.Skipped, got.archive.Points[1].Skipped}, []int{2, 1})
	checkEqual(t, "extents", got.archive.Distributions.Extent, result.Histogram{{Value: 1, Count: 1}})
	checkEqual(t, "worst path", got.archive.Paths[0].Point, after)

	var received []int64
	for _, period := range got.archive.Periods {
		received = append(received, period.Received)
	}
	checkEqual(t, "received in each second", received, []int64{50, 10 + 50, 10})

	checkEqual(t, "comparisons", describe(got.archive.Comparisons),
		[]string{before + " stream-2.1 0/60, " + after + " stream-1.1 1/60"})
	if len(got.findings) != 1 {
		t.Fatalf("got %d findings, want 1", len(got.findings))
	}
	f := got.findings[0]
	checkEqual(t, "finding", []string{f.Code, f.About, f.Point}, []string{"reordering", "stream-1.1", after})
}

// describe gives each sighting's point, ref, and reordered and received packets.
func describe(comparisons []result.Comparison) (lines []string) {
	for _, c := range comparisons {
		var sightings []string
		for _, s := range c.Seen {
			sightings = append(sightings, fmt.Sprintf("%s %s %d/%d", s.Point, s.Ref, s.Reordered, s.Received))
		}
		lines = append(lines, strings.Join(sightings, ", "))
	}
	return lines
}

func TestOnePointKeepsItsRefs(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/1": rtpCapture(0, withOneLate()...)})
	folders, _ := newTestStore(t).update(t)
	got := analyse(t, Analysis{}, folders)
	checkEqual(t, "ref", got.streams[0].Ref, "stream-1")
	checkEqual(t, "number", got.streams[0].Number, 1)
}

func TestMemoSparesTheAnalysisUnlessItIsStaleOrDamaged(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/1": rtpCapture(0, withOneLate()...)})
	store := newTestStore(t)
	folders, _ := store.update(t)
	a := Analysis{Memos: &store.Store}
	first := analyse(t, a, folders)
	checkEqual(t, "packets read at first", first.packetsRead, 60)

	second := analyse(t, a, folders)
	checkEqual(t, "packets read with a memo", second.packetsRead, 0)
	checkEqual(t, "archive", second.archive, first.archive)
	checkEqual(t, "findings", second.findings, first.findings)
	checkEqual(t, "streams", second.streams, first.streams)

	path := store.memoPath(folders[0])
	memo := craft.Read(path)
	memo[len(memo)/2] ^= 1
	must(t, os.WriteFile(path, memo, 0o666))
	checkEqual(t, "packets read after damage", analyse(t, a, folders).packetsRead, 60)

	a.IPv4Prefix = 24
	checkEqual(t, "path after a change of flags", analyse(t, a, folders).archive.Paths[0].Src, "192.0.2.0/24")
}

func TestPrepareRefuses(t *testing.T) {
	notes := []byte("Some notes.\n")
	for want, files := range map[string]map[string][]byte{
		"no capture was found (other files: 2)": {"taps/a": notes, "taps/b/c": notes},
		"no capture could be read; taps/a.pcap": {"taps/a.pcap": notes, "taps/b.pcap": notes},
		"the archive spans 2m0s":                {"taps/a": rtpCapture(0, 1), "taps/b": rtpCapture(2*time.Minute, 2)},
	} {
		inNewFolder(t, files)
		folders, _ := newTestStore(t).update(t)
		a := Analysis{Every: time.Millisecond}
		_, err := a.Prepare(folders)
		if !strings.HasPrefix(filepath.ToSlash(fmt.Sprint(err)), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		checkEqual(t, want+": too many periods", errors.Is(err, ErrTooManyPeriods), strings.Contains(want, "spans"))
	}
}

func TestDefaultPeriod(t *testing.T) {
	for span, want := range map[time.Duration]time.Duration{
		0:                time.Second,
		39 * time.Second: time.Second,
		40 * time.Second: 5 * time.Second,
		day:              time.Hour,
		30 * day:         day,
		365 * day:        28 * day,
		3650 * day:       364 * day,
	} {
		checkEqual(t, span.String(), defaultPeriod(span), want)
	}
}

func TestDropsStayUnknownUnlessAPointCountsThem(t *testing.T) {
	var total result.Capture
	addCapture(&total, result.Capture{Packets: 5})
	checkEqual(t, "without a count", total, result.Capture{Packets: 5})
	counted := result.Capture{Packets: 1, Dropped: new(int64(3))}
	addCapture(&total, counted)
	addCapture(&total, counted)
	checkEqual(t, "with counts", total, result.Capture{Packets: 7, Dropped: new(int64(6))})
	checkEqual(t, "the point's own count", *counted.Dropped, 3)
}
