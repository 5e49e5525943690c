package calls

import (
	"iter"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// LongSilence is how long an agreed direction must carry nothing to be at fault. A shorter time would find brief
	// outages, but would also blame devices that are slow to start or that pause unannounced.
	LongSilence = 5 * timers.Second
	// minPause is the shortest break that is looked at. It is longer than jitter makes, and shorter than one between sentences.
	minPause = 400 * timers.Millisecond
	// maxPauses bounds each of a path's two lists. The first long silence already gives the finding.
	maxPauses = 32

	// maxSeqStep lets two packets be lost beside a silence. An outage of even minPause loses many more.
	maxSeqStep = 3
	// slowestClock is the lowest rate of any RTP clock in use, in ticks a second (RFC 3551 §6).
	slowestClock = 8000
	// minLeap is how many usual steps a timestamp must take at once to show a short silence, and not just a slow stream.
	minLeap = 3

	// maxTypeBreak is how long a payload type may rest and still be in one use, as speech does under a digit.
	maxTypeBreak = timers.Second
	// maxUsesOfType bounds a path's memory. Beyond it the shortest use is forgotten.
	maxUsesOfType = 4
)

// The payload types of comfort noise: that of RFC 3389, and the one that a draft of it had.
const (
	comfortNoise    = 13
	oldComfortNoise = 19
)

// IsComfortNoise reports whether a payload type is that.
func IsComfortNoise(payloadType uint8) bool {
	return payloadType == comfortNoise || payloadType == oldComfortNoise
}

// InComfortNoise reports whether the latest RTP packet announced silence.
func (p *Path) InComfortNoise() bool { return IsComfortNoise(p.payloadType) }

// Pause is a break in RTP.
type Pause struct {
	// After is the last packet before it, and Until is the time of the next.
	After packet.Mark
	Until int64
	// Seamless says that the numbers and the timestamps went on as if no time had passed.
	// Either the sender stood still, or the capture's clock stepped.
	Seamless bool
}

// Duration is how long the pause lasted.
func (p Pause) Duration() int64 { return p.Until - p.After.Time }

// endPause takes the first RTP packet after a break. A sender that suppresses silence goes on with the next number,
// while its timestamp has kept running. It should also set the marker, but many do not (RFC 3551 §4.1).
func (p *Path) endPause(now int64, s *probe.Sample) {
	pause := Pause{After: p.RTP.Last, Until: now}
	isLong := pause.Duration() >= LongSilence
	seqStep := uint16(s.Seq) - p.seq
	noneMissing := s.ID == p.ssrc && seqStep >= 1 && seqStep <= maxSeqStep

	stampStep := int64(uint32(s.Stamp) - p.stamp)
	leastTicks := pause.Duration() / (timers.Second / slowestClock)
	clockRan := 2*stampStep >= leastTicks
	leapt := clockRan && stampStep >= minLeap*int64(p.stampStep)
	announced := s.Marker || p.InComfortNoise()

	switch {
	case noneMissing && (leapt || isLong && (clockRan || announced)):
		p.addSuppressed(pause)
	case isLong && len(p.Pauses) < maxPauses:
		pause.Seamless = noneMissing
		p.Pauses = append(p.Pauses, pause)
	}
}

// addSuppressed keeps the first pauses, and the longest of the rest.
func (p *Path) addSuppressed(pause Pause) {
	if len(p.Suppressed) < maxPauses {
		p.Suppressed = append(p.Suppressed, pause)
	} else if last := &p.Suppressed[maxPauses-1]; pause.Duration() > last.Duration() {
		*last = pause
	}
}

// TypeUse is a stretch of time in which a payload type was sent.
type TypeUse struct {
	Type uint8
	Traffic
}

// TypeUses yields the uses of each payload type.
func (p *Path) TypeUses() iter.Seq[TypeUse] {
	return func(yield func(TypeUse) bool) {
		current := p.latestUse(p.payloadType)
		for i, use := range p.types {
			if i == current {
				p.bringUpToDate(&use)
			}
			if !yield(use) {
				return
			}
		}
	}
}

// bringUpToDate gives the current use the packets since the last change. They are not counted one by one, for speed.
func (p *Path) bringUpToDate(use *TypeUse) {
	use.Packets += p.RTP.Packets - p.countedInUse
	use.Last = p.RTP.Last
}

// latestUse returns the place of a type's latest use, or -1.
func (p *Path) latestUse(payloadType uint8) int {
	for i := range slices.Backward(p.types) {
		if p.types[i].Type == payloadType {
			return i
		}
	}
	return -1
}

// changeType takes a packet that may begin another use, before it is counted.
func (p *Path) changeType(at packet.Mark, payloadType uint8) {
	if current := p.latestUse(p.payloadType); current >= 0 {
		p.bringUpToDate(&p.types[current])
	}
	p.countedInUse = p.RTP.Packets
	p.payloadType = payloadType
	if latest := p.latestUse(payloadType); latest >= 0 && at.Time-p.types[latest].Last.Time <= maxTypeBreak {
		return
	}
	p.makeRoomForUse(payloadType)
	p.types = append(p.types, TypeUse{Type: payloadType, Traffic: Traffic{First: at, Last: at}})
}

func (p *Path) makeRoomForUse(payloadType uint8) {
	uses, shortest := 0, -1
	for i := range p.types {
		if p.types[i].Type != payloadType {
			continue
		}
		uses++
		if shortest < 0 || p.types[i].Duration() < p.types[shortest].Duration() {
			shortest = i
		}
	}
	if uses == maxUsesOfType {
		p.types = slices.Delete(p.types, shortest, shortest+1)
	}
}
