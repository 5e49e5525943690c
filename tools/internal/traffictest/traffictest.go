// Package traffictest analyses a generated capture, for the tests of the generators.
package traffictest

import (
	"bytes"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// Analyze returns the totals that seqtap finds in a capture.
func Analyze(t *testing.T, pcap []byte) traffic.Totals {
	t.Helper()
	source, err := capture.NewReader(bytes.NewReader(pcap), "generated.pcap")
	if err != nil {
		t.Fatal(err)
	}
	report, err := analysis.Analyze(source, analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	totals := traffic.Totals{Packets: report.Capture.Packets, Calls: int64(len(report.Calls)), Streams: int64(len(report.Streams))}
	for _, stream := range report.Streams {
		if stream.Lost != nil {
			totals.Lost += *stream.Lost
		}
		totals.Duplicates += stream.Duplicates
		totals.Reordered += stream.Reordered
	}
	return totals
}
