package callrules

import (
	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/packet"
)

const (
	// minSharedSilence is how far the silences of the two directions must overlap to be one. They may be out of step by Grace.
	minSharedSilence = calls.LongSilence - calls.Grace
	// usualSpans is how many spans of media to a party need no allocation.
	usualSpans = 4
)

// silence is a long span in which an agreed direction carried nothing. The zero value is none.
type silence struct {
	*calls.Negotiation
	span
}

func (s silence) exists() bool { return s.Negotiation != nil }

func (s silence) coincidesWith(o silence) bool {
	return s.exists() && o.exists() && s.within(o.span).length() >= minSharedSilence
}

// silences is the first long silences of a line. If there is a total one, there is none of one direction.
type silences struct {
	total  silence    // of every agreed direction
	oneWay [2]silence // by the party that heard nothing
}

func (v *lineView) findSilences() silences {
	first := [...]silence{calls.Caller: v.firstSilence(calls.Caller), calls.Callee: v.firstSilence(calls.Callee)}
	if (first[calls.Caller].exists() || first[calls.Callee].exists()) && v.MayBeRelayedUnseen() {
		return silences{}
	}
	for _, p := range calls.Parties {
		s, other := first[p], first[p.Other()]
		switch {
		case !s.exists():
			continue
		case !expectsMedia(s.Negotiation, p.Other()):
			return silences{total: s}
		case s.coincidesWith(other) && s.length()-other.length() <= calls.Grace: // else the other says when both were silent
			return silences{total: s}
		}
	}
	return silences{oneWay: first}
}

// expectsMedia reports whether a negotiation has media flow to a party without long breaks.
func expectsMedia(n *calls.Negotiation, to calls.Party) bool {
	bothWait := n.RolesConflict && n.OfferRole == calls.Passive
	isHiddenByTLS := n.IsOverTCP() && n.Offer.IsTLS()
	if n.IsDeclined() || n.Answer.Bundled || bothWait || isHiddenByTLS || !isSteadyMedia(n.Offer) || n.Answer.Slides {
		return false
	}
	// The address 0.0.0.0 is not known, and is the old way to hold (RFC 3264 §8.4).
	receiver, sender := n.SectionOf(to), n.SectionOf(to.Other())
	if !receiver.HasKnownAddress() || !sender.HasKnownAddress() || receiver.Addr.IsMulticast() {
		return false
	}
	if n.HasFirstModes {
		return receiver.Receives() && sender.Sends()
	}
	// A later one-way exchange is a hold, and music on hold is optional.
	return isTwoWay(receiver) && isTwoWay(sender)
}

func isTwoWay(s *calls.Section) bool { return s.Sends() && !s.IsOnHold() }

// isSteadyMedia is true of audio, video and T.38. Text and floor control are mostly silent.
func isSteadyMedia(s *calls.Section) bool {
	return s.IsRTP() && s.IsAudioOrVideo() && !s.IsOnDemand() || isUDPTL(s)
}

// mediaName is the type of the m= line, which for a fax would be a puzzling "image".
func mediaName(s *calls.Section) string {
	if isUDPTL(s) {
		return "T.38"
	}
	return s.Type
}

func isUDPTL(s *calls.Section) bool { return s.Proto == "udptl" }

func (w *window) expectsMedia(to calls.Party) bool {
	return !w.isOutOfSight && expectsMedia(w.Negotiation, to)
}

// firstSilence returns the first long silence towards a party.
func (v *lineView) firstSilence(to calls.Party) silence {
	for i := 0; i < len(v.windows); i++ {
		first := &v.windows[i]
		if !first.expectsMedia(to) {
			continue
		}
		// A refresh does not interrupt a silence.
		start := i
		for i+1 < len(v.windows) && v.windows[i].isContinuedBy(&v.windows[i+1], to) {
			i++
		}
		expected := span{first.from, v.windows[i].to}
		carried := v.appendCarried(make([]span, 0, usualSpans), first.Negotiation, to, expected)
		for gap := range expected.gaps(v.appendRequestedPauses(carried)) {
			if gap.length() >= calls.LongSilence {
				return silence{negotiationAt(v.windows[start:i+1], gap.from), gap}
			}
		}
	}
	return silence{}
}

func (w *window) isContinuedBy(next *window, to calls.Party) bool {
	return !w.isCut && next.expectsMedia(to) && next.Offer.IsRTP() == w.Offer.IsRTP() && next.IsOverTCP() == w.IsOverTCP()
}

// lastBefore returns the last packet before a silence, or else the answer.
func (v *lineView) lastBefore(s silence) packet.Mark {
	for _, path := range v.Paths {
		for _, pause := range path.Pauses {
			if pause.After.Time == s.from {
				return pause.After
			}
		}
		if path.RTP.Last.Time == s.from {
			return path.RTP.Last
		}
	}
	return s.Answer.At
}
