package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// makeArchive makes two capture points of the demo, with names that a shell would act on.
// The test stream is in order at the first.
func makeArchive(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "taps")
	before := &craft.Capture{Now: 900 * time.Millisecond}
	for n := 1; n <= 200; n++ {
		before.UDP("192.0.2.30:51000", "203.0.113.9:5201", craft.Iperf3(n))
		before.Wait(craft.Interval)
	}
	splitCapture(t, before.Pcap(), filepath.Join(dir, "1 $(touch x) 'a"), 70)
	splitCapture(t, craft.Demo().Pcap(), filepath.Join(dir, "2 %j;b"), 100)
	writeFile(t, filepath.Join(dir, "2 %j;b", "cut.pcap"), craft.Demo().Pcap()[:30])
	return dir
}

func TestArchiveJSONAndParquet(t *testing.T) {
	parquetFile := filepath.Join(t.TempDir(), "rows.parquet")
	out := runCommand(t, "seqtap", "archive", makeArchive(t),
		"--format", "json", "--packets", "--every", "2s", "--prefix", "24", "--parquet", parquetFile)
	var a result.Archive
	parseReport(t, out, &a)
	checkEqual(t, "totals", a.Totals.Counts, result.Counts{Packets: 599, Received: 599, Lost: 1, Reordered: 7})
	checkEqual(t, "partial", a.Partial, true)
	checkEqual(t, "periods", len(a.Periods), 3)
	checkEqual(t, "source of the worst path", a.Paths[0].Src, "192.0.2.0/24")
	checkEqual(t, "ratio of the worst path", *a.Paths[0].ReorderedRatio, 7.0/199)
	checkEqual(t, "comparisons", len(a.Comparisons), 1)
	seen := a.Comparisons[0].Seen
	checkEqual(t, "reordered at each point", []int64{seen[0].Reordered, seen[1].Reordered}, []int64{0, 7})
	checkEqual(t, "worse point", seen[1].Point, a.Points[1].Name)

	rows, err := parquet.ReadFile[struct {
		Period    time.Time `parquet:"period,timestamp(microsecond)"`
		Received  int64     `parquet:"received"`
		Reordered int64     `parquet:"reordered"`
	}](parquetFile)
	must(t, err)
	type sums struct{ Streams, Received, Reordered int64 }
	for _, period := range a.Periods {
		var got sums
		for _, row := range rows {
			if row.Period.Equal(period.Start) {
				got.Streams++
				got.Received += row.Received
				got.Reordered += row.Reordered
			}
		}
		checkEqual(t, fmt.Sprint("the rows of ", period.Start), got, sums{period.Streams, period.Received, period.Reordered})
	}
}

func TestMemosGiveTheSameBytes(t *testing.T) {
	dir := makeArchive(t)
	digests := t.TempDir()
	for _, flags := range [][]string{
		{"--format", "json"},
		{"--format", "json", "--host", "192.0.2.30"},
		{"--format", "html"},
		{"--format", "html", "--prefix", "8"},
	} {
		args := append([]string{"archive", dir}, flags...)
		want := runCommand(t, "seqtap", args...)
		checkRun := func(when string) {
			got := runCommand(t, "seqtap", append(args, "--digests", digests)...)
			if !bytes.Equal(want, got) {
				t.Fatalf("%v, %s: %s", flags, when, cmp.Diff(string(want), string(got)))
			}
		}
		checkRun("writing the memos")
		checkRun("reading them")

		memos, err := filepath.Glob(filepath.Join(digests, "*", "*.cache"))
		must(t, err)
		damaged := craft.Read(memos[1])
		damaged[len(damaged)/2] ^= 1
		writeFile(t, memos[1], damaged)
		checkRun("with a damaged one")
	}
}
