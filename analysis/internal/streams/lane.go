package streams

import (
	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// lanePairs bounds the lanes. A stream without one is only slower.
	lanePairs = 1 << 13
	// ahead is how many packets have their streams fetched from memory at once.
	ahead = 32
)

// lane takes a source's packets straight to their stream, for as long as the flow stays with its call.
type lane struct {
	source core.Source
	stream *stream
	path   *calls.Path // the flow's
}

// Learn gives a lane to the stream that Datagram has just given the packet to, if any.
func (t *Tracker) Learn(b *core.Brief, k *dissect.Flow) {
	f := t.find(k)
	if f == nil || f.hot == nil || f.hot.last != b.Mark || f.hot.key.format != probe.RTP {
		return
	}
	s, pair := f.hot, &t.lanes[b.Hash()%lanePairs]
	s.leaveLane()
	if s.lane = &pair[0]; pair[0].stream != nil {
		s.lane = &pair[1]
	}
	*s.lane, s.epoch = lane{b.Source, s, f.path}, f.epoch
}

func (s *stream) leaveLane() {
	if s.lane != nil && s.lane.stream == s {
		*s.lane = lane{}
	}
}

// Briefs is a quicker Datagram. It stops at the first packet that has no lane, or before which a timer is due,
// and returns how many it took.
func (t *Tracker) Briefs(briefs []core.Brief) (taken int) {
	var lanes [ahead]*lane
	for taken < len(briefs) {
		found := t.fetch(briefs[taken:min(taken+ahead, len(briefs))], &lanes)
		n := t.take(briefs[taken:taken+found], &lanes)
		if taken += n; n < ahead {
			break
		}
	}
	if taken > 0 {
		t.env.Now, t.env.Frame = briefs[taken-1].Time, briefs[taken-1].Frame
	}
	return taken
}

// fetch finds the packets' lanes. It reads their state too, so that the waits for memory overlap.
func (t *Tracker) fetch(briefs []core.Brief, lanes *[ahead]*lane) (found int) {
	table, due, sum := t.lanes, t.env.Timers.Next(), int64(0)
	for ; found < len(briefs); found++ {
		b := &briefs[found]
		pair := &table[b.Hash()%lanePairs]
		l := &pair[0]
		if l.source != b.Source {
			if l = &pair[1]; l.source != b.Source {
				break
			}
		}
		if l.stream == nil || b.Time >= due {
			break
		}
		if lanes[found%ahead], sum = l, sum+l.stream.run.count+l.stream.timing.samples; l.path != nil {
			sum += l.path.Packets()
		}
	}
	t.fetched = sum
	return found
}

func (t *Tracker) take(briefs []core.Brief, lanes *[ahead]*lane) int {
	periodic := t.env.Period != 0
	for i := range briefs {
		b, l := &briefs[i], lanes[i%ahead]
		s := l.stream
		if l.path == nil {
			if s.epoch != t.calls.Epoch() {
				return i
			}
		} else if !l.path.Continue(b.Mark, b.Seq, b.PayloadType) {
			return i
		}
		if !s.run.takes(uint64(b.Seq), b.PayloadType) {
			t.irregular(s, b)
			continue
		}
		s.run.join(int64(b.Size), uint32(b.ID), b.Vantage)
		if s.last = b.Mark; s.timing.tick != 0 {
			s.timing.step(b.Time, int64(int32(b.Stamp-uint32(s.timing.stamp))))
			s.timing.time, s.timing.stamp = b.Time, int64(b.Stamp)
		}
		if periodic {
			s.tallyInOrder(b.Time)
		}
	}
	return len(briefs)
}

func (t *Tracker) irregular(s *stream, b *core.Brief) {
	sample := b.Sample()
	t.env.Now, t.env.Frame = b.Time, b.Frame
	s.add(&observation{Sample: &sample, time: b.Time, frame: b.Frame, id: uint32(b.ID), vantage: b.Vantage})
}
