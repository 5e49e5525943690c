package streams

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

func (s *stream) result(m *reorder.Result) *result.Stream {
	k := &s.key
	r := &result.Stream{
		Ref: core.Ref("stream", s.number), Number: s.number, Kind: k.format.Name, Transport: new("udp"),
		Src: new(k.From().String()), Dst: new(k.To().String()), CallID: core.Text(s.callID), Codec: core.Text(s.codec),
		Span:    result.Span{First: core.Time(s.first.Time), Last: core.Time(s.last.Time), FirstFrame: s.first.Frame, Filter: new(s.filter())},
		Metrics: metrics(m, true, true), LostDuringDrops: min(s.lostInDrops, m.Lost),
		LateTimes: m.LateTime.Bins(), Timeline: s.plot.moments, Periods: s.periods,
	}
	evidence := result.Packets{Flow: k.Flow, First: s.first.Frame, Last: s.last.Frame}
	switch {
	case k.format == probe.RTP:
		r.ID, evidence.ID = new(fmt.Sprintf("0x%08x", k.id)), new(k.id)
	case k.format.HasID:
		r.ID, evidence.ID = new(strconv.FormatUint(uint64(k.id), 10)), new(k.id)
	}
	if k.Protocol == dissect.TCP {
		r.Transport, evidence.ID, evidence.First = new("tcp"), nil, 0 // frames cannot be found without the connection's start
	}
	if k.channel >= 0 {
		r.Channel = new(int(k.channel))
	}
	if t := &s.timing; t.samples > 0 {
		micro := func(nanos float64) *float64 { return new(math.Round(nanos/1e3) / 1e3) }
		if r.Jitter = (result.Jitter{Max: micro(t.peak), Mean: micro(t.sum / float64(t.samples))}); k.format.Stamped {
			r.DelayVariation.Max = core.Millis(time.Duration(t.spread))
		}
	}
	if s.fragments.Received > 0 {
		r.Fragments = new(s.fragments)
	}
	if s.tracker.env.Evidence {
		r.Evidence = []result.Packets{evidence}
	}
	return r
}

// filter matches the id by its bytes, so that it works without "Decode As".
func (s *stream) filter() string {
	filter, id := core.Filter(&s.key.Flow), s.key.id
	if at := s.idOffset; at > 0 && s.key.Protocol == dissect.UDP {
		filter += fmt.Sprintf(" && udp.payload[%d:4] == %02x:%02x:%02x:%02x", at, byte(id>>24), byte(id>>16), byte(id>>8), byte(id))
	}
	return filter
}

func distribution(h reorder.Histogram) result.Distribution {
	d := result.Distribution{Histogram: h.Bins()}
	if n := len(d.Histogram); n > 0 {
		d.Max = &d.Histogram[n-1].Value
	}
	return d
}

// metrics converts a meter's result. timed and sized say whether the packets had times and sizes.
func metrics(r *reorder.Result, timed, sized bool) result.Metrics {
	m := result.Metrics{
		Packets: r.Packets, Received: r.Received, Duplicates: r.Duplicates, Lost: new(r.Lost), Restarts: r.Restarts, Reordered: r.Reordered,
		ReorderedRatio: result.Counts{Received: r.Received, Reordered: r.Reordered}.Ratio(),
		Extent:         distribution(r.Extent), Discontinuities: r.Discontinuities, Gap: distribution(r.Gap),
		FreeRuns: result.FreeRuns(r.FreeRuns), FreeRunsRFC4737: result.FreeRuns(r.FreeRunsRFC4737),
		NReordering:     result.NReordering{Distribution: distribution(r.NReordering), Degree: degrees(r)},
		LossBursts:      distribution(r.LossBursts),
		ReorderDensity:  result.Density{Threshold: r.Threshold, Total: r.Displacement.Total(), Histogram: r.Displacement.Bins()},
		BufferOccupancy: result.Density{Threshold: r.Threshold, Total: r.Occupancy.Total(), Histogram: r.Occupancy.Bins()},
		FastRetransmits: r.NReordering.AtLeast(3),
	}
	if r.Reordered == 0 {
		return m
	}
	extent, _ := r.Extent.Percentile(99)
	m.Buffer.P99Packets, m.Buffer.MaxPackets = &extent, m.Extent.Max
	if timed {
		late, _ := r.LateTime.Percentile(99)
		m.LateTime.Max = core.Millis(r.MaxLateTime)
		m.Buffer.P99Ms, m.Buffer.MaxMs = core.Millis(min(time.Duration(late), r.MaxLateTime)), m.LateTime.Max
	}
	if timed && m.Gap.Max != nil {
		m.GapTime.Max = core.Millis(r.MaxGapTime)
	}
	if sized {
		m.ByteOffset.Max, m.ByteOffsetRFC4737.Max = new(r.MaxByteOffset), new(r.MaxByteOffsetRFC4737)
	}
	return m
}

func degrees(r *reorder.Result) map[int64]float64 {
	degree := map[int64]float64{1: r.Degree(1), 2: r.Degree(2), 3: r.Degree(3)}
	m := r.NReordering.Total()
	for _, b := range r.NReordering.Bins() {
		degree[b.Value] = float64(m) / float64(r.Received)
		m -= b.Count
	}
	return degree
}

func listed(arrivals []reorder.Arrival, timed, sized bool) []result.ReorderedPacket {
	packets := make([]result.ReorderedPacket, len(arrivals))
	for i, a := range arrivals {
		packets[i] = result.ReorderedPacket{Frame: a.Frame, Seq: a.Seq, Extent: a.Extent, N: a.N}
		if timed {
			packets[i].LateTime = core.Millis(a.LateTime)
		}
		if sized {
			packets[i].ByteOffset, packets[i].ByteOffsetRFC4737 = new(a.ByteOffset), new(a.ByteOffsetRFC4737)
		}
	}
	return packets
}
