package streams

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// maxWindow is the packets held of one candidate. When it is reached, the oldest quarter goes.
	maxWindow = 32
	// heldPerCandidate bounds the packets of all candidates, as a multiple of their limit. Most hold one or two.
	heldPerCandidate = 8
	// candidateIdle is the silence after which a candidate is forgotten.
	candidateIdle = 120 * timers.Second
	// recentlyUsed is how young a candidate must be for its eviction to count as reaching the limit.
	// An older one was hardly going to become a stream.
	recentlyUsed = 10 * timers.Second
)

// heldPacket is what a stream reads of a record. It is half the size.
type heldPacket struct {
	packet.Mark
	sample                   probe.Sample
	ipID, vantage            uint32
	fragments, lateFragments uint16
}

func hold(r *packet.Record) heldPacket {
	return heldPacket{packet.At(&r.Packet), r.Sample, r.ID, r.Vantage, r.Fragments, r.LateFragments}
}

func (h *heldPacket) restore(r *packet.Record) {
	r.Packet = dissect.Packet{
		Time: h.Time, Frame: h.Frame, ID: h.ipID, Vantage: h.vantage, Fragments: h.fragments, LateFragments: h.lateFragments,
	}
	r.Class = packet.Numbered
	r.Sample = h.sample
}

// candidates holds the latest packets of each source that may yet prove to be a stream.
type candidates struct {
	limits  *limits.Set
	windows lru.Table[key, window]
	held    int64 // packets in all windows
}

// add takes a packet. Once its source proves to be a stream, it returns the packets held, and forgets them.
// signalled says that SDP announced the stream.
func (c *candidates) add(k key, r *packet.Record, signalled bool) window {
	c.makeRoom(r.Time)
	e := c.windows.Get(k)
	if e == nil {
		e = c.windows.Add(k)
	}
	if len(e.Value) == maxWindow {
		e.Value = slices.Delete(e.Value, 0, maxWindow/4)
		c.held -= maxWindow / 4
	}
	e.Value = append(e.Value, hold(r))
	c.held++
	if !e.Value.provesStream(signalled) {
		return nil
	}
	c.forget(e)
	return e.Value
}

func (c *candidates) makeRoom(now int64) {
	limit := c.limits.Max(limits.Candidates)
	for e := c.windows.Oldest(); e != nil; e = c.windows.Oldest() {
		silence := now - e.Value.latest().Time
		hasRoom := int64(c.windows.Len()) < limit && c.held < heldPerCandidate*limit
		if hasRoom && silence < candidateIdle {
			return
		}
		if silence < recentlyUsed {
			c.limits.Hit(limits.Candidates)
		}
		c.forget(e)
	}
}

func (c *candidates) forget(e *lru.Entry[key, window]) {
	c.held -= int64(len(e.Value))
	c.windows.Remove(e)
}
