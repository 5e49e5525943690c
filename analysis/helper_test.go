package analysis_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	hostA, hostB = "192.0.2.1", "198.51.100.2"
	endA, endB   = hostA + ":4000", hostB + ":6000"
)

func source(t testing.TB, file []byte) capture.Source {
	t.Helper()
	src, err := capture.NewReader(bytes.NewReader(file), "test")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = src.Close() })
	return src
}

func analyseFile(t testing.TB, file []byte, o analysis.Options) *result.Report {
	t.Helper()
	r, err := analysis.Analyze(source(t, file), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func analyse(t testing.TB, c *craft.Capture) *result.Report {
	t.Helper()
	return analyseFile(t, c.Pcap(), analysis.Options{})
}

func codes(r *result.Report) (all []string) {
	for _, f := range r.Findings {
		all = append(all, f.Code)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func equal(t testing.TB, what string, want, got any, options ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, options...); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}
