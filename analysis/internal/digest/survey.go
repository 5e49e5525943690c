package digest

import (
	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/probe"
)

// noTime stands for the present, on which nothing in a survey depends.
const noTime = 0

// maxRTSPHeaders bounds what is kept of an RTSP message, in case its headers never end and media is taken for them.
const maxRTSPHeaders = 4096

// survey reads one block of a direction as the analysis would, and notes which bytes that reads.
// Unlike the analysis it gives up no gap before the block ends, and passes over no byte that comes late:
// with the other files at hand, the analysis may be waiting for just those.
type survey struct {
	direction *direction
	limits    *limits.Set
	base      uint32 // the sequence number at offset 0
	runs      runs
	extents   []framing.Extent // in the order of the stream
	follower  *follower
	// carried is the follower of the last block, until the bytes reach the place at which it stopped.
	carried *follower
}

// follower is a framer that can outlive its block, and that framer's Handler.
type follower struct {
	framer framing.Framer
	survey *survey
	next   uint32 // the sequence number after the bytes that it has had
}

// surveyBlock reads the direction's segments, and updates its content and its follower.
func surveyBlock(d *direction, l *limits.Set) *survey {
	s := &survey{direction: d, limits: l, base: lowestSeq(d.segments), carried: d.follower}
	d.follower = nil
	if d.content == signalling {
		return s
	}
	s.follower = s.newFollower()
	var stream reassembly.Stream
	for _, seg := range d.segments {
		stream.Add(noTime, reassembly.Chunk{Offset: s.offsetOf(seg.seq), Data: seg.bytes}, s)
	}
	stream.Flush(noTime, s)
	s.endRun(stream.Next())

	if s.carried != nil {
		d.follower = s.carried
	} else if d.content == packets && s.follower.framer.ReadsPackets() {
		d.follower = s.follower
		d.follower.next = s.seqAt(stream.Next())
		d.follower.survey = nil
	}
	return s
}

func lowestSeq(segments []segment) uint32 {
	first := segments[0].seq
	lowest := int32(0)
	for _, seg := range segments {
		lowest = min(lowest, int32(seg.seq-first))
	}
	return first + uint32(lowest)
}

func (s *survey) offsetOf(seq uint32) int64 { return int64(seq - s.base) }

func (s *survey) seqAt(offset int64) uint32 { return s.base + uint32(offset) }

func (s *survey) newFollower() *follower {
	f := &follower{survey: s}
	f.framer = framing.New(s.limits, f)
	return f
}

// Bytes implements reassembly.Consumer.
func (s *survey) Bytes(_ int64, c reassembly.Chunk) {
	r := s.runs.add(c)
	if s.carried != nil {
		c = s.catchUp(c)
	}
	switch s.direction.content {
	case packets:
		s.follower.framer.Bytes(noTime, c)
	case undecided:
		if c.Offset-r.offset < searchBytes {
			s.follower.framer.Bytes(noTime, c)
			s.noteProtocol()
		}
	}
}

// catchUp changes to the carried follower if a chunk goes beyond the place at which that stopped.
// It returns the part of the chunk that is still to be read.
func (s *survey) catchUp(c reassembly.Chunk) reassembly.Chunk {
	late := int64(int32(s.carried.next - s.seqAt(c.Offset)))
	if late >= int64(len(c.Data)) {
		return c
	}
	stoppedAt := c.Offset + late
	if late > 0 {
		s.follower.framer.Bytes(noTime, reassembly.Chunk{Offset: c.Offset, Data: c.Data[:late]})
		c.Advance(int(late))
	}
	s.endRun(c.Offset)
	s.follower, s.carried = s.carried, nil
	s.follower.survey = s
	if late < 0 {
		s.Gap(noTime, reassembly.Gap{Offset: stoppedAt, Size: -late})
	}
	return c
}

// Gap implements reassembly.Consumer.
func (s *survey) Gap(_ int64, g reassembly.Gap) {
	s.endRun(g.Offset)
	s.follower.framer.Gap(noTime, g)
	if !s.follower.framer.ReadsPackets() {
		s.follower = s.newFollower() // each run is searched, whatever the last one was
	}
}

// Ignoring implements reassembly.Consumer. Every byte must reach its run.
func (s *survey) Ignoring() bool { return false }

// endRun notes what the framer has not finished with. The rest of it may be in another block or file.
func (s *survey) endRun(end int64) {
	s.follower.framer.Flush(noTime)
	if e, ok := s.follower.framer.PendingExtent(end); ok {
		s.extents = append(s.extents, e)
	}
}

// noteProtocol takes the start of a message as proof of signalling, since its end may be in another file.
func (s *survey) noteProtocol() {
	if s.follower.framer.ReadsSignalling() {
		s.decide(signalling)
	}
}

func (s *survey) decide(c content) {
	if s.direction.content == undecided {
		s.direction.content = c
	}
}

// extentsFrom drops the extents that end before an offset, and returns the rest. The offsets must not go back.
func (s *survey) extentsFrom(offset int64) []framing.Extent {
	for len(s.extents) > 0 && s.extents[0].Unit.To <= offset {
		s.extents = s.extents[1:]
	}
	return s.extents
}

// Message implements framing.Handler.
func (f *follower) Message(_ int64, m framing.Message) {
	s := f.survey
	switch m.Kind {
	case framing.SIP, framing.MirroredSIP:
		s.decide(signalling)
	case framing.Packet:
		if probe.BeginsRTP(m.Data) { // STUN alone may open a data channel, of which nothing is needed
			s.decide(packets)
		}
		s.extents = append(s.extents, m.Extent())
	case framing.RTSP:
		if len(m.Data) <= maxRTSPHeaders {
			s.extents = append(s.extents, m.Extent())
		}
	}
}

// Encrypted implements framing.Handler.
func (f *follower) Encrypted() { f.survey.decide(opaque) }

// Hints implements framing.Handler. What other files show is unknown, so they are those with which the most is read.
func (f *follower) Hints() framing.Hints {
	return framing.Hints{CarriesSIP: true, KeepDetecting: true, StartKnown: true}
}

func (f *follower) memory() int {
	if f == nil {
		return 0
	}
	return f.framer.Memory()
}
