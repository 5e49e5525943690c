package calls

import (
	"cmp"
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
)

const (
	// minMediaRate is the packets a second from which a flow that cannot be read counts as media.
	// It lies between keep-alives, which come seconds apart, and the 50 a second of most speech.
	minMediaRate = 10
	// minSharedSilence is how far the silences of the two directions must overlap to be one. They may be out of step by grace.
	minSharedSilence = longSilence - grace
	// usualSpans is how many spans of media to a party need no allocation.
	usualSpans = 4
)

// span is a stretch of capture time.
type span struct{ from, to int64 }

func (s span) length() int64 { return s.to - s.from }

// silence is a long span in which an agreed direction carried nothing. The zero value is none.
type silence struct {
	*negotiation
	span
}

func (s silence) exists() bool { return s.negotiation != nil }

func (s silence) coincidesWith(o silence) bool {
	return o.exists() && min(s.to, o.to)-max(s.from, o.from) >= minSharedSilence
}

// silences is the first long silences of a line. If there is a total one, there is none of one direction.
type silences struct {
	total  silence    // of every agreed direction
	oneWay [2]silence // by the party that heard nothing
}

func (v *lineView) findSilences() silences {
	if !v.call.answered.IsSet() || v.call.partial {
		return silences{}
	}
	first := [...]silence{caller: v.firstSilence(caller), callee: v.firstSilence(callee)}
	for _, p := range parties {
		s := first[p]
		if s.exists() && (!s.expectsMedia(p.other()) || s.coincidesWith(first[p.other()])) {
			return silences{total: s}
		}
	}
	return silences{oneWay: first}
}

// expectsMedia reports whether a negotiation has UDP media flow to a party without long breaks.
func (n *negotiation) expectsMedia(to party) bool {
	bothWait := n.rolesConflict && n.offerRole == passive
	if n.isDeclined() || n.offer.isTCP() || n.answer.Bundled || bothWait || !n.offer.isSteadyMedia() {
		return false
	}
	// The address 0.0.0.0 is not known, and is the old way to hold (RFC 3264 §8.4).
	receiver, sender := n.sectionOf(to), n.sectionOf(to.other())
	if !receiver.hasKnownAddress() || !sender.hasKnownAddress() || receiver.Addr.IsMulticast() {
		return false
	}
	if n.initial {
		return receiver.receives() && sender.sends()
	}
	// A later one-way exchange is a hold, and music on hold is optional.
	return receiver.Mode == "sendrecv" && sender.Mode == "sendrecv"
}

// isSteadyMedia is true of audio, video and T.38. Text and floor control are mostly silent.
func (s *mediaSection) isSteadyMedia() bool {
	return s.isRTP() && (s.Type == "audio" || s.Type == "video") || s.Proto == "udptl"
}

// firstSilence returns the first long silence towards a party.
func (v *lineView) firstSilence(to party) silence {
	later := v.agreed
	for len(later) > 0 {
		n := later[0]
		later = later[1:]
		if !n.expectsMedia(to) {
			continue
		}
		// A refresh does not interrupt a silence.
		for len(later) > 0 && later[0].expectsMedia(to) && later[0].offer.isRTP() == n.offer.isRTP() {
			later = later[1:]
		}
		expected := span{from: v.mediaDue(n), to: v.end}
		if len(later) > 0 {
			expected.to = min(expected.to, later[0].offer.at.Time)
		}
		if gap, found := v.firstLongGap(expected, to, n.offer.isRTP()); found {
			return silence{n, gap}
		}
	}
	return silence{}
}

// firstLongGap returns the first long part of a span in which no path carried media to a party.
func (v *lineView) firstLongGap(expected span, to party, isRTP bool) (gap span, found bool) {
	carried := make([]span, 0, usualSpans)
	for _, path := range v.paths {
		if path.receiver == to && !path.isRTCP && path.packets > 0 {
			carried = path.appendCarried(carried, isRTP)
		}
	}
	slices.SortFunc(carried, func(a, b span) int { return cmp.Compare(a.from, b.from) })

	gap.from = expected.from
	for _, media := range carried {
		gap.to = min(media.from, expected.to)
		if gap.isLongSilence() {
			return gap, true
		}
		gap.from = max(gap.from, media.to)
	}
	gap.to = expected.to
	return gap, gap.isLongSilence()
}

// isLongSilence compares the ends first, since the length of a span with an unbounded end overflows.
func (s span) isLongSilence() bool { return s.to > s.from && s.length() >= longSilence }

// appendCarried appends the spans in which the path counts as having carried media.
func (p *Path) appendCarried(spans []span, isRTP bool) []span {
	if !isRTP { // T.38 is half duplex, so a side is silent for the length of a page
		return append(spans, span{math.MinInt64, math.MaxInt64})
	}
	if !p.firstRTP.IsSet() {
		seconds := max(1, (p.last.Time-p.first.Time)/timers.Second)
		if p.packets < minMediaRate*seconds {
			return spans
		}
		return append(spans, span{p.first.Time, p.last.Time})
	}
	from := p.firstRTP.Time
	for _, pause := range p.pauses {
		spans = append(spans, span{from, pause.after.Time})
		from = pause.until
	}
	if p.inComfortNoise || p.suppressesSilence { // it may be silent for any time
		return append(spans, span{from, math.MaxInt64})
	}
	return append(spans, span{from, p.lastRTP.Time})
}

// lastBefore returns the last packet before a silence, or else the answer.
func (v *lineView) lastBefore(s silence) packet.Mark {
	for _, path := range v.paths {
		for _, pause := range path.pauses {
			if pause.after.Time == s.from {
				return pause.after
			}
		}
		if path.lastRTP.Time == s.from {
			return path.lastRTP
		}
	}
	return s.answer.at
}
