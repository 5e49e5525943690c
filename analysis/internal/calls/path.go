package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// longSilence is how long an agreed direction must carry nothing to be at fault. A shorter time would find brief
	// outages, but would also blame devices that are slow to start or that pause unannounced.
	longSilence = 5 * timers.Second
	// maxPauses bounds a path's memory. The first long silence already gives the finding.
	maxPauses = 64
	// comfortNoise is the payload type of RFC 3389.
	comfortNoise = 13
)

// Path is what one UDP flow carried for a call.
//
// An ordinary packet touches only the fields above Call, which fill one cache line of 64 bytes.
// The allocator aligns a Path of this size to such a line. TestOrdinaryPacketTouchesOneCacheLine holds both.
type Path struct {
	// Stale says that the flow must be claimed again.
	Stale             bool
	inComfortNoise    bool   // by the latest RTP packet
	seq               uint16 // of the latest RTP packet
	packets           int64
	last              packet.Mark
	firstRTP, lastRTP packet.Mark

	Call              *Call
	flow              dissect.Flow
	first             packet.Mark
	pauses            []pause
	suppressesSilence bool
	lines             []*mediaLine
}

// pause is a long silence in RTP, other than suppressed silence.
type pause struct {
	after packet.Mark // the last packet before it
	until int64
}

// linePath is a path as one line sees it.
type linePath struct {
	*Path
	receiver party
	isRTCP   bool
}

// Record takes a packet of the flow.
func (p *Path) Record(r *packet.Record) {
	at := packet.At(&r.Packet)
	if p.packets == 0 {
		p.first = at
	}
	p.packets++
	p.last = at
	if r.Class != packet.Numbered || r.Sample.Format != probe.RTP {
		return
	}
	if !p.firstRTP.IsSet() {
		p.firstRTP = at
	} else if at.Time-p.lastRTP.Time >= longSilence {
		p.endSilence(at.Time, &r.Sample)
	}
	p.lastRTP = at
	p.seq = uint16(r.Sample.Seq)
	p.inComfortNoise = r.Sample.PayloadType == comfortNoise
}

// endSilence takes the first RTP packet after a long silence, and tells suppressed silence from a pause.
func (p *Path) endSilence(now int64, s *probe.Sample) {
	noneMissing := uint16(s.Seq) == p.seq+1
	beginsTalkspurt := s.Marker || p.inComfortNoise // RFC 3551 §4.1
	if noneMissing && beginsTalkspurt {
		p.suppressesSilence = true
		return
	}
	if len(p.pauses) < maxPauses {
		p.pauses = append(p.pauses, pause{after: p.lastRTP, until: now})
	}
}

// Codec returns what the SDP maps a payload type to, or a rate of 0.
func (p *Path) Codec(payloadType uint8) (name string, clockRate uint32) {
	for _, l := range p.lines {
		for _, c := range l.codecs {
			if c.PayloadType == payloadType {
				return c.Name, c.ClockRate
			}
		}
	}
	return "", 0
}
