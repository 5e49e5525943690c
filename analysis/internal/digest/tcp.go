package digest

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/tls"
)

const (
	// searchBytes is how far a direction is searched for signalling and framed packets. It is twice as far as the
	// analysis searches, since retransmissions count here too.
	searchBytes = 64 << 10
	// maxCarriedBytes bounds the unfinished frames that all directions carry from one block into the next.
	maxCarriedBytes = 16 << 20
)

// content is what a direction has shown itself to carry.
type content uint8

const (
	undecided  content = iota // the guesses apply to all of it
	signalling                // all of it is kept
	packets                   // their framing and headers are kept
	opaque                    // nothing more is kept
)

// tcpFilter keeps signalling, and the headers of framed packets.
type tcpFilter struct {
	limits     *limits.Set
	directions map[dissect.Flow]*direction
	// waiting is the directions that have segments to be judged at the end of the block.
	waiting []*direction
	// carried is the memory of the framers that wait for the next block.
	carried int
}

// direction is one side of a TCP connection, as far as this file shows it.
type direction struct {
	content content
	sipPort bool
	opened  bool   // its SYN is in this file
	start   uint32 // the sequence number of its first byte, if opened
	seen    int    // bytes, repeated ones too
	// provable says that enough packets have come in a row for the analysis to find their framing again after a gap.
	provable bool
	segments []segment
	// replaced says that another connection has taken its ports.
	replaced bool
	// follower is set if the last block ended among framed packets.
	follower *follower
}

// segment is a payload of the block, whose bytes are cleared in place.
type segment struct {
	seq   uint32
	bytes []byte
}

func newTCPFilter() tcpFilter {
	ignoreHit := func(limits.Limit) {}
	return tcpFilter{limits: limits.NewSet(limits.Defaults(), ignoreHit), directions: map[dissect.Flow]*direction{}}
}

// add returns a copy of a segment's payload, or nil if none of it is needed. endBlock clears what proves not to be.
func (f *tcpFilter) add(p *dissect.Packet) []byte {
	seq := reassembly.FirstSeq(p)
	d := f.directions[p.Flow]
	if p.Flags&dissect.SYN != 0 && (d == nil || d.start != seq) {
		d = f.newDirection(&p.Flow)
		d.opened = true
		d.start = seq
	}
	if len(p.Payload) == 0 {
		return nil
	}
	if d == nil {
		d = f.newDirection(&p.Flow)
	}
	if packet.BeginsSignalling(p.Payload) {
		d.content = signalling
	}
	d.seen += len(p.Payload)
	if d.content == opaque {
		return nil
	}
	kept := bytes.Clone(p.Payload)
	if d.content != signalling {
		if len(d.segments) == 0 {
			f.waiting = append(f.waiting, d)
		}
		d.segments = append(d.segments, segment{seq: seq, bytes: kept})
	}
	return kept
}

func (f *tcpFilter) newDirection(flow *dissect.Flow) *direction {
	if old := f.directions[*flow]; old != nil {
		old.replaced = true
		if isWaiting := len(old.segments) > 0; !isWaiting {
			f.carried -= old.follower.memory()
		}
	}
	d := &direction{sipPort: connections.IsSIPPort(flow)}
	f.directions[*flow] = d
	return d
}

func (f *tcpFilter) endBlock() {
	for _, d := range f.waiting {
		f.carried -= d.follower.memory()
		d.withhold(f.limits)
		d.segments = nil
		if d.replaced || f.carried+d.follower.memory() > maxCarriedBytes {
			d.follower = nil
		}
		f.carried += d.follower.memory()
	}
	clear(f.waiting)
	f.waiting = f.waiting[:0]
	if len(f.directions) > maxRemembered {
		clear(f.directions)
		f.carried = 0
	}
}

// withhold clears the bytes of the block's segments that the analysis will not read.
func (d *direction) withhold(l *limits.Set) {
	if d.content == signalling { // a later segment of the block has shown that
		return
	}
	s := surveyBlock(d, l)
	if d.content == signalling {
		return
	}
	for i := range s.runs.all {
		r := &s.runs.all[i]
		r.bytes = d.needed(r, s.extentsFrom(r.offset), s.seqAt(r.offset))
	}
	for _, seg := range d.segments {
		copy(seg.bytes, s.runs.bytesFrom(s.offsetOf(seg.seq)))
	}
	if d.content == undecided && d.seen > searchBytes {
		d.content = opaque
	}
}

// needed returns a run's bytes with zeros for those that are withheld. seq is the sequence number of the first.
func (d *direction) needed(r *run, extents []framing.Extent, seq uint32) []byte {
	isStart := d.opened && seq == d.start
	isTLS := tls.BeginsRecord(r.bytes)
	if d.content == undecided && !isTLS && d.mayBeSignalling(r.bytes, isStart) {
		return r.bytes
	}
	kept := make([]byte, len(r.bytes))
	if isTLS {
		copy(kept, r.bytes[:tls.SignatureSize])
		return kept
	}
	mayGuess := d.provable || d.seen < framing.MaxProofBytes
	if d.content == packets {
		keepPackets(kept, r, extents, mayGuess)
	} else if d.content == undecided && mayGuess {
		keepLikelyFrames(kept, r.bytes)
	}
	if mayBeStart := isStart || !d.opened && d.seen < searchBytes; mayBeStart {
		keepFirstWord(kept, r.bytes)
	}
	return kept
}

// keepPackets keeps what the framer read of a run. It may guess at the bytes in which that found no unit.
func keepPackets(kept []byte, r *run, extents []framing.Extent, mayGuess bool) {
	guess := func(s framing.Span) {
		if mayGuess {
			from, to := r.clip(s)
			keepLikelyFrames(kept[from:to], r.bytes[from:to])
		}
	}
	explained := r.offset
	for _, e := range extents {
		if e.Unit.From >= r.end() {
			break
		}
		if e.Unit.From > explained {
			guess(framing.Span{From: explained, To: e.Unit.From})
		}
		r.copyRead(kept, e)
		explained = max(explained, e.Unit.To)
	}
	guess(framing.Span{From: explained, To: r.end()})
}
