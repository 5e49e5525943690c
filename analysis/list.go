package analysis

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/internal/list"
	"github.com/seqtap/seqtap/analysis/internal/streams"
	"github.com/seqtap/seqtap/analysis/reorder"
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
	ranked := o.By == ByTime || o.By == ByBytes
	if o.Bits == 0 && o.By != ByTime {
		o.guessBits(l.Rows)
	}
	numbers := make([]uint64, len(l.Rows))
	for i, row := range l.Rows {
		if numbers[i] = row.Seq; o.Bits > 0 && o.Bits < 64 && row.Seq>>o.Bits != 0 {
			return nil, fmt.Errorf("line %d: %d does not fit in %d bits", row.Line, row.Seq, o.Bits)
		}
	}
	if ranked {
		rank(numbers, o.Bits)
		o.Bits = 0
	}
	m := streams.NewList(reorder.Config{Bits: o.Bits, Untimed: !l.Timed || ranked, MaxHoles: len(numbers) + 1}, o.Packets)
	for i, row := range l.Rows {
		m.Add(reorder.Packet{Seq: numbers[i], Time: time.Duration(row.Time - l.Rows[0].Time), Size: int(row.Size), Frame: int64(i + 1), Tag: int64(row.Seq)})
	}
	r := result.NewReport()
	r.Capture.Packets = int64(len(numbers))
	s, findings := m.Close(core.Ref("stream", 1), l.Timed, l.Sized, !ranked)
	r.Streams, r.Findings = append(r.Streams, s), append(r.Findings, findings...)
	r.Sort()
	return r, nil
}

// guessBits looks for a step from the very top of a common width to its very bottom.
func (o *ListOptions) guessBits(rows []list.Row) {
	for _, bits := range [...]int{16, 32} {
		size := uint64(1) << bits
		if slices.ContainsFunc(rows, func(r list.Row) bool { return r.Seq >= size }) {
			continue
		}
		for i := 1; i < len(rows); i++ {
			if rows[i-1].Seq >= size-size/32 && rows[i].Seq < size/32 {
				if o.Bits = bits; o.Notice != nil {
					o.Notice(fmt.Sprintf("line %d: the numbers are taken to wrap at %d bits; --bits says otherwise", rows[i].Line, bits))
				}
				return
			}
		}
	}
}

// rank replaces times or byte offsets by their places in order. Reordering rests on that alone, but loss cannot be seen.
func rank(numbers []uint64, bits int) {
	if shift := 64 - bits; bits > 0 && bits < 64 {
		numbers[0] += 1 << 63
		for i := 1; i < len(numbers); i++ {
			numbers[i] = numbers[i-1] + uint64(int64((numbers[i]-numbers[i-1])<<shift)>>shift)
		}
	}
	order := slices.Compact(slices.Sorted(slices.Values(numbers)))
	for i, n := range numbers {
		at, _ := slices.BinarySearch(order, n)
		numbers[i] = uint64(at)
	}
}
