package digest

import (
	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/stun"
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
	base      uint32 // the sequence number at offset 0
	runs      runs
	extents   []framing.Extent // in the order of the stream
	// packetsInRun counts the RTP packets since the last gap.
	packetsInRun int
	follower     *follower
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
	s := &survey{direction: d, base: lowestSeq(d.segments), runs: newRuns(d.segments), carried: d.follower}
	s.extents = make([]framing.Extent, 0, len(d.segments)) // most often there is one packet in each
	s.follower = &follower{survey: s}
	s.follower.framer = framing.New(l, s.follower)

	var stream reassembly.Stream
	for _, seg := range d.segments {
		stream.Add(noTime, reassembly.Chunk{Offset: s.offsetOf(seg.seq), Data: seg.bytes}, s)
	}
	stream.Flush(noTime, s)
	s.endRun(stream.Next())
	d.follower = s.followerToCarry(stream.Next())
	return s
}

// followerToCarry returns the follower with which the next block goes on, or nil. end is the offset after the last run.
func (s *survey) followerToCarry(end int64) *follower {
	if s.carried != nil { // all the bytes of this block came late
		return s.carried
	}
	f := s.follower
	if s.direction.content != packets || !f.framer.ReadsPackets() {
		return nil
	}
	f.next = s.seqAt(end)
	f.survey = nil // so that the block's bytes can be freed
	return f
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
	unfinished, ok := s.endRun(g.Offset)
	if ok && g.Offset+g.Size <= unfinished.Unit.To {
		// The analysis goes on behind such a gap only if it has the header, but another file may give it that.
		s.follower.framer.Bytes(noTime, reassembly.Chunk{Offset: g.Offset, Data: make([]byte, g.Size)})
	} else {
		s.follower.framer.Gap(noTime, g)
	}
	s.packetsInRun = 0
	if s.follower.framer.Ignoring() {
		s.follower.framer.Resume() // each run is searched, whatever the last one was
	}
}

// Ignoring implements reassembly.Consumer. Every byte must reach its run.
func (s *survey) Ignoring() bool { return false }

// endRun notes and returns the frame that is unfinished, if there is one. The rest of it may be in another block or file.
func (s *survey) endRun(end int64) (framing.Extent, bool) {
	s.follower.framer.Flush(noTime)
	e, ok := s.follower.framer.PendingExtent(end)
	if ok {
		s.extents = append(s.extents, e)
	}
	return e, ok
}

// noteProtocol takes the start of a message as proof of signalling, since its end may be in another file.
func (s *survey) noteProtocol() {
	if s.follower.framer.ReadsSignalling() {
		s.decide(signalling)
	}
}

func (s *survey) countRTP() {
	s.decide(packets)
	s.packetsInRun++
	if s.packetsInRun >= framing.ProofPackets {
		s.direction.provable = true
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
		inner, _ := stun.Unwrap(m.Data, m.Length)
		if probe.BeginsRTP(inner) {
			s.countRTP()
		} else if stun.Begins(m.Data) || stun.Begins(inner) {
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
	return framing.Hints{CarriesSIP: true, KeepDetecting: true, StartKnown: true, DistrustLengths: true}
}

func (f *follower) memory() int {
	if f == nil {
		return 0
	}
	return f.framer.Memory()
}
