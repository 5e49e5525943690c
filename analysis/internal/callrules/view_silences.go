package callrules

import (
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
)

const (
	// minMediaRate is the packets a second from which a flow that cannot be read counts as media.
	// It lies between keep-alives, which come seconds apart, and the 50 a second of most speech.
	minMediaRate = 10
	// minSharedSilence is how far the silences of the two directions must overlap to be one. They may be out of step by Grace.
	minSharedSilence = calls.LongSilence - calls.Grace
	// maxLastSilence is how long a sender may stay silent at the end, if it has so far suppressed only short silences.
	// It trades a false alarm on someone who listens against a missed outage.
	maxLastSilence = 15 * timers.Second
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
	if n.IsDeclined() || n.Answer.Bundled || bothWait || isHiddenByTLS || !isSteadyMedia(n.Offer) {
		return false
	}
	// The address 0.0.0.0 is not known, and is the old way to hold (RFC 3264 §8.4).
	receiver, sender := n.SectionOf(to), n.SectionOf(to.Other())
	if !receiver.HasKnownAddress() || !sender.HasKnownAddress() || receiver.Addr.IsMulticast() {
		return false
	}
	if n.Initial {
		return receiver.Receives() && sender.Sends()
	}
	// A later one-way exchange is a hold, and music on hold is optional.
	return isTwoWay(receiver) && isTwoWay(sender)
}

func isTwoWay(s *calls.Section) bool { return s.Sends() && !s.IsOnHold() }

// isSteadyMedia is true of audio, video and T.38. Text and floor control are mostly silent.
func isSteadyMedia(s *calls.Section) bool { return s.IsRTP() && s.IsAudioOrVideo() || isUDPTL(s) }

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
		for gap := range expected.gaps(carried) {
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

// appendCarried appends the spans that count as having had media to a party, in a time when some was expected.
func (v *lineView) appendCarried(spans []span, n *calls.Negotiation, to calls.Party, expected span) []span {
	for _, path := range v.Paths {
		switch {
		case path.Receiver != to || path.IsRTCP:
			continue
		case isUDPTL(n.Offer):
			if carriedFax(path.Path, expected) { // T.38 is half duplex, so a side is silent for the length of a page
				return append(spans, always)
			}
		case path.RTP.Packets > 0:
			spans = v.appendCarriedRTP(spans, path.Path, to, expected)
		case path.Other.Packets >= minMediaRate*max(1, path.Other.Duration()/timers.Second):
			spans = append(spans, spanOf(&path.Other))
		}
	}
	if n.IsOverTCP() || len(v.Conns) > 0 {
		spans = v.appendCarriedInConns(spans, n, to)
	}
	return spans
}

// carriedFax leaves out the audio that used the same ports before. A high number makes a packet of UDPTL look like RTP.
func carriedFax(p *calls.Path, expected span) bool {
	return p.Other.Last.Time >= expected.from-calls.Grace || p.RTP.First.Time >= expected.from
}

func (v *lineView) appendCarriedRTP(spans []span, p *calls.Path, to calls.Party, expected span) []span {
	start := len(spans)
	spans = appendRTPSpans(spans, p)
	if mayStaySilent(p, expected) {
		spans[len(spans)-1].to = math.MaxInt64
	}
	for _, pause := range p.Pauses {
		if pause.Seamless && v.isClockStep(pause) {
			spans = append(spans, spanOfPause(pause))
		}
	}
	left := v.leftSpans(p, to)
	if len(left) == 0 {
		return spans
	}
	var arrived []span
	for _, sent := range spans[start:] {
		arrived = slices.AppendSeq(arrived, sent.gaps(left))
	}
	return append(spans[:start], arrived...)
}

// mayStaySilent reports whether the silence after a path's last packet may be suppressed silence.
// A pause that reaches beyond the expected time shows only that the sender obeys a hold.
func mayStaySilent(p *calls.Path, expected span) bool {
	if p.InComfortNoise() {
		return true
	}
	isShort := expected.to-p.RTP.Last.Time < maxLastSilence
	return slices.ContainsFunc(p.Suppressed, func(pause calls.Pause) bool {
		return expected.contains(spanOfPause(pause)) && (isShort || pause.Duration() >= calls.LongSilence)
	})
}

// isClockStep reports whether all RTP that flowed at the time of a seamless pause had the same pause.
func (v *lineView) isClockStep(pause calls.Pause) bool {
	step := spanOfPause(pause)
	isSame := func(o calls.Pause) bool {
		return o.Seamless && step.within(spanOfPause(o)).length() >= minSharedSilence
	}
	return !slices.ContainsFunc(v.Paths, func(p calls.LinePath) bool {
		return step.within(spanOf(&p.RTP)).length() >= minSharedSilence && !slices.ContainsFunc(p.Pauses, isSame)
	})
}

// appendCarriedInConns excuses the times without a connection, which other rules judge, and bytes that were not read as RTP.
func (v *lineView) appendCarriedInConns(spans []span, n *calls.Negotiation, to calls.Party) []span {
	var open []span
	for _, conn := range v.Conns {
		if conn.IsRTCP || !conn.Established.IsSet() {
			continue
		}
		open = append(open, span{conn.Established.Time, conn.OpenUntil(math.MaxInt64)})
		side := conn.SideOf(to.Other())
		if sent := &conn.Sides[side]; sent.Bytes() > 0 && !conn.IsAllFramed(side) {
			spans = append(spans, span{sent.FirstData.Time, sent.LastData})
		}
	}
	if n.IsOverTCP() {
		spans = slices.AppendSeq(spans, always.gaps(open))
	}
	return spans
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
