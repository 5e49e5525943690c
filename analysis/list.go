package analysis

import (
	"fmt"
	"io"

	"github.com/seqtap/seqtap/analysis/internal/list"
	"github.com/seqtap/seqtap/analysis/internal/streams"
	"github.com/seqtap/seqtap/analysis/result"
)

// Numbering is what a list's first column counts.
type Numbering string

// The numberings of the reordering draft, §3.
const (
	ByPackets Numbering = "packets"
	ByTime    Numbering = "time"  // when the packet was sent
	ByBytes   Numbering = "bytes" // where its payload begins
)

// ListOptions describes a list. The zero value suits most.
type ListOptions struct {
	// Bits is the width at which numbers wrap. If 0, a wrap at 16 or 32 bits is recognised.
	Bits int
	By   Numbering
	// Columns gives each column's role, in place of a header: seq, time, size, or anything else to skip it.
	Columns []string
	Packets bool // list each reordered packet
	// Notice, if set, is told what was assumed.
	Notice func(string)
}

// AnalyzeList measures a list of arrivals: sequence numbers alone, or CSV with sequence, time and size columns.
func AnalyzeList(in io.Reader, o ListOptions) (*result.Report, error) {
	l, err := list.Read(in, list.Options{Columns: o.Columns, Stamped: o.By == ByTime && o.Bits == 0})
	if err != nil {
		return nil, err
	}
	config := streams.ListConfig{Bits: o.Bits, Ranked: o.By == ByTime || o.By == ByBytes, ListPackets: o.Packets}
	if o.Bits == 0 && o.By != ByTime {
		bits, line := streams.GuessBits(l.Rows)
		config.Bits = bits
		if bits != 0 && o.Notice != nil {
			o.Notice(fmt.Sprintf("line %d: the numbers are taken to wrap at %d bits; --bits says otherwise", line, bits))
		}
	}
	report := result.NewReport()
	report.Capture.Packets = int64(len(l.Rows))
	if err := streams.MeasureList(l, config, report); err != nil {
		return nil, err
	}
	report.Sort()
	return report, nil
}
