package streams

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// fastRetransmitN is the n-reordering at which TCP sees three duplicate ACKs, and sends again (RFC 5681 §3.2).
	fastRetransmitN = 3
	// bufferPercentile is the share of the reordered packets that the smaller of the two buffers in a report absorbs.
	bufferPercentile = 99
)

// known says what the arrivals had beside their numbers. A list may lack either.
type known struct{ times, sizes bool }

var fromCapture = known{times: true, sizes: true}

// metrics converts a meter's result. What cannot be known stays null.
func metrics(r *reorder.Result, has known) result.Metrics {
	m := result.Metrics{
		Packets: r.Packets, Received: r.Received, Duplicates: r.Duplicates, Lost: new(r.Lost), Restarts: r.Restarts,
		Reordered:       r.Reordered,
		ReorderedRatio:  result.Counts{Received: r.Received, Reordered: r.Reordered}.Ratio(),
		Extent:          distribution(r.Extent),
		Discontinuities: r.Discontinuities,
		Gap:             distribution(r.Gap),
		FreeRuns:        result.FreeRuns(r.FreeRuns),
		FreeRunsRFC4737: result.FreeRuns(r.FreeRunsRFC4737),
		NReordering:     result.NReordering{Distribution: distribution(r.NReordering), Degree: degrees(r)},
		LossBursts:      distribution(r.LossBursts),
		ReorderDensity:  density(r.Displacement, r.Threshold),
		BufferOccupancy: density(r.Occupancy, r.Threshold),
		FastRetransmits: r.NReordering.AtLeast(fastRetransmitN),
	}
	if r.Reordered == 0 {
		return m
	}
	extent, _ := r.Extent.Percentile(bufferPercentile)
	m.Buffer.P99Packets = &extent
	m.Buffer.MaxPackets = m.Extent.Max
	if has.times {
		late, _ := r.LateTime.Percentile(bufferPercentile)
		m.LateTime.Max = show.Millis(r.MaxLateTime)
		m.Buffer.P99Ms = show.Millis(min(time.Duration(late), r.MaxLateTime)) // the bins round up
		m.Buffer.MaxMs = m.LateTime.Max
	}
	if has.times && m.Gap.Max != nil {
		m.GapTime.Max = show.Millis(r.MaxGapTime)
	}
	if has.sizes {
		m.ByteOffset.Max = new(r.MaxByteOffset)
		m.ByteOffsetRFC4737.Max = new(r.MaxByteOffsetRFC4737)
	}
	return m
}

func distribution(h reorder.Histogram) result.Distribution {
	d := result.Distribution{Histogram: h.Bins()}
	if n := len(d.Histogram); n > 0 {
		d.Max = &d.Histogram[n-1].Value
	}
	return d
}

func density(h reorder.Histogram, threshold int) result.Density {
	return result.Density{Threshold: threshold, Total: h.Total(), Histogram: h.Bins()}
}

// degrees gives the degree of n-reordering (draft §5.1.3) for 1, 2 and 3, and for each n that occurred.
func degrees(r *reorder.Result) map[int64]float64 {
	degree := map[int64]float64{1: r.Degree(1), 2: r.Degree(2), 3: r.Degree(3)}
	atLeast := r.NReordering.Total()
	for _, bin := range r.NReordering.Bins() {
		degree[bin.Value] = float64(atLeast) / float64(r.Received)
		atLeast -= bin.Count
	}
	return degree
}

func reorderedPackets(arrivals []reorder.Arrival, has known) []result.ReorderedPacket {
	packets := make([]result.ReorderedPacket, len(arrivals))
	for i, a := range arrivals {
		p := &packets[i]
		*p = result.ReorderedPacket{Frame: a.Frame, Seq: a.Seq, Extent: a.Extent, N: a.N}
		if has.times {
			p.LateTime = show.Millis(a.LateTime)
		}
		if has.sizes {
			p.ByteOffset = new(a.ByteOffset)
			p.ByteOffsetRFC4737 = new(a.ByteOffsetRFC4737)
		}
	}
	return packets
}
