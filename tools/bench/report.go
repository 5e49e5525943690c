//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// maxRecordSize is the longest line that tally takes. Its buffer grows only as far as a line needs.
const maxRecordSize = 256 << 20

// reportCommand returns the command that most parts measure.
func reportCommand(file string) string {
	return "seqtap " + file + " --format json"
}

// verify runs a command that writes a JSON report, and fails unless the report has the totals.
func verify(line string, want traffic.Totals) {
	const name = "report.json"
	measure(line+" -o "+name, nil)
	if got, _ := tallyFile(name); got != want {
		panic(fmt.Sprintf("%s: got %+v, want %+v", line, got, want))
	}
	remove(name)
}

func tallyFile(name string) (totals traffic.Totals, dropped int64) {
	f := must(os.Open(name))
	totals, dropped = tally(f)
	check(f.Close())
	return totals, dropped
}

// tally adds up a JSON report. Each record has a line of its own, so the report need not fit in memory.
func tally(report io.Reader) (totals traffic.Totals, dropped int64) {
	lines := bufio.NewScanner(report)
	lines.Buffer(nil, maxRecordSize)
	for lines.Scan() {
		const captureKey = `"capture": `
		line := bytes.TrimSuffix(lines.Bytes(), []byte(","))
		switch {
		case bytes.HasPrefix(line, []byte(captureKey)):
			var summary struct{ Packets, Dropped int64 }
			check(json.Unmarshal(line[len(captureKey):], &summary))
			totals.Packets = summary.Packets
			dropped = summary.Dropped
		case bytes.HasPrefix(line, []byte(`{"ref":"call-`)):
			totals.Calls++
		case bytes.HasPrefix(line, []byte(`{"ref":"stream-`)):
			var stream struct{ Lost, Duplicates, Reordered int64 }
			check(json.Unmarshal(line, &stream))
			totals.Streams++
			totals.Lost += stream.Lost
			totals.Duplicates += stream.Duplicates
			totals.Reordered += stream.Reordered
		}
	}
	check(lines.Err())
	return totals, dropped
}
