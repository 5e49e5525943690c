package streams

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	enough     = 10 // packets that can prove a stream
	maxWindow  = 32 // packets held of a flow that has not proved one
	nearby     = 3000
	recentUse  = 10 * core.Second // forgetting a candidate that is this recent may lose packets
	candidacy  = 120 * core.Second
	perHolding = 8 // packets held over all candidates, as a multiple of their limit
)

// observation is a sample and its place in the capture.
type observation struct {
	*probe.Sample
	time, frame              int64
	id, vantage              uint32
	fragments, lateFragments uint16
}

type held struct {
	observation
	sample probe.Sample
}

// candidate is the packets of a flow that may be a stream.
type candidate []held

// consider adds a packet to its candidate. Once that proves to be a stream, it returns all its packets.
func (t *Tracker) consider(k key, o *observation, signalled bool) []held {
	for e := t.candidates.Oldest(); e != nil; e = t.candidates.Oldest() {
		silent, limit := o.time-e.Value[len(e.Value)-1].time, t.env.Max(core.MaxCandidates)
		if silent < candidacy && int64(t.candidates.Len()) < limit && int64(t.observed) < perHolding*limit {
			break
		}
		if silent < recentUse {
			t.env.Hit(core.MaxCandidates)
		}
		t.dismiss(e)
	}
	e := t.candidates.Get(k)
	if e == nil {
		e = t.candidates.Add(k)
	}
	if len(e.Value) == maxWindow {
		e.Value = slices.Delete(e.Value, 0, maxWindow/4)
		t.observed -= maxWindow / 4
	}
	h := held{observation{nil, o.time, o.frame, o.id, o.vantage, o.fragments, o.lateFragments}, *o.Sample}
	e.Value = append(e.Value, h)
	t.observed++
	if c := e.Value; !c.isStream(k.format, signalled) {
		return nil
	}
	t.dismiss(e)
	return e.Value
}

func (t *Tracker) dismiss(e *core.Entry[key, candidate]) {
	t.observed -= len(e.Value)
	t.candidates.Remove(e)
}

func step(f *probe.Format, from, to *held) int64 {
	shift := 64 - f.Bits
	return int64((to.sample.Seq-from.sample.Seq)<<shift) >> shift
}

func (c candidate) isStream(f *probe.Format, signalled bool) bool {
	n := len(c)
	if forced := c[n-1].sample.Forced; n >= 2 && (signalled || forced) {
		if d := step(f, &c[n-2], &c[n-1]); d >= 1 && d <= 3 || forced && d != 0 {
			return true
		}
	}
	// A flow that failed at first is looked at less often.
	if n < enough || n > 2*enough && n%4 != 0 {
		return false
	}
	var positions [maxWindow]int64
	highest, highs, lengthLike, inStep := 0, 0, 0, 0
	for i := 1; i < n; i++ {
		d := step(f, &c[i-1], &c[i])
		positions[i] = step(f, &c[0], &c[i])
		if ahead := step(f, &c[highest], &c[i]); ahead > 0 && ahead <= nearby {
			highest, highs = i, highs+1
		} else if ahead != 0 && d > 0 && d <= 3 && (ahead > nearby || ahead < -nearby) { // after a jump
			highest = i
		}
		if d != 0 && d == int64(c[i].sample.Size-c[i-1].sample.Size) {
			lengthLike++
		}
		if moved := int64(int32(c[i].sample.Stamp - c[i-1].sample.Stamp)); f != probe.RTP || moved == 0 || moved > 0 == (d > 0) {
			inStep++
		}
	}
	slices.Sort(positions[:n])
	spread := positions[n-1] - positions[0] + 1
	distinct := len(slices.Compact(positions[:n]))
	switch {
	case distinct < enough/2 || 4*distinct < n || 2*lengthLike > n && distinct < n || f.Stamped && !c.keepsTime(f):
		return false
	case highs >= 4 && 2*highs >= distinct: // the numbers mostly advance
		return true
	case distinct >= 8 && spread > 0 && spread <= 2*int64(distinct) && 5*distinct >= 2*n: // a short run in any order
		return 4*inStep >= 3*(n-1)
	}
	return n >= 24 && 5*distinct >= 4*n && spread > 0 && spread <= 2*nearby && 10*inStep >= 9*(n-1) // deep reordering
}

// keepsTime reports whether the stamps are a clock's. ESP's counters sit where iperf3 has its microseconds.
func (c candidate) keepsTime(f *probe.Format) bool {
	first, last := c[0].sample.Stamp, c[0].sample.Stamp
	counts := true
	for i := 1; i < len(c); i++ {
		stamp := c[i].sample.Stamp
		first, last = min(first, stamp), max(last, stamp)
		counts = counts && stamp-c[i-1].sample.Stamp == 1000*step(f, &c[i-1], &c[i])
	}
	sent, captured := last-first, c[len(c)-1].time-c[0].time
	if counts && captured > 2*sent {
		return false
	}
	return sent > 0 && sent < 3600*core.Second+100*captured && captured < core.Second+20*sent
}
