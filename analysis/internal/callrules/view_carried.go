package callrules

import (
	"math"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect/sdp"
)

const (
	// minMediaRate is the packets a second from which a flow that cannot be read counts as media.
	// It lies between keep-alives, which come seconds apart, and the 50 a second of most speech.
	minMediaRate = 10
	// maxLastSilence is how long a sender may stay silent at the end, if it has so far suppressed only short silences.
	// It trades a false alarm on someone who listens against a missed outage.
	maxLastSilence = 15 * timers.Second
)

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
			if !v.lacksOwnMedia(path.Path, n) {
				spans = v.appendCarriedRTP(spans, path.Path, to, expected)
			}
		case path.Other.Packets >= minMediaRate*max(1, path.Other.Duration()/timers.Second):
			spans = append(spans, spanOf(&path.Other))
		}
	}
	if n.IsOverTCP() || len(v.Conns) > 0 {
		spans = v.appendCarriedInConns(spans, n, to)
	}
	return spans
}

// appendRequestedPauses appends the times in which SIP has stopped the media without an offer.
// A transfer does so until the next request that may undo it, and a recorder's playback until its next INFO.
func (v *lineView) appendRequestedPauses(spans []span) []span {
	for i, t := range v.Leg.Transactions {
		if t.Request == nil || t.Method != "REFER" && !t.Request.PausesPlayback {
			continue
		}
		if final := t.Final(); final != nil && final.Status.IsFailure() {
			continue
		}
		pause := span{t.Request.At.Time, math.MaxInt64}
		endsPause := func(o *calls.Transaction) bool { return o.Method == "INVITE" || o.Method == "INFO" }
		if next := find(v.Leg.Transactions[i+1:], endsPause); next != nil {
			pause.to = next.Began().Time
		}
		spans = append(spans, pause)
	}
	return spans
}

// carriedFax leaves out the audio that used the same ports before.
// A high number makes a packet of UDPTL look like RTP, but then the payload type changes with each.
func carriedFax(p *calls.Path, expected span) bool {
	return p.Other.Last.Time >= expected.from-calls.Grace || p.RTP.First.Time >= expected.from && !hasSteadyType(p)
}

func hasSteadyType(p *calls.Path) bool {
	for use := range p.TypeUses() {
		if isSteady(use) {
			return true
		}
	}
	return false
}

// isSteady reports whether a payload type was sent as speech is, and not as keep-alives or digits are.
func isSteady(use calls.TypeUse) bool { return use.Duration() >= calls.Grace && !isSparse(use) }

// lacksOwnMedia reports whether an audio line's path had nothing but digits, keep-alives and the video that is bundled with it.
func (v *lineView) lacksOwnMedia(p *calls.Path, n *calls.Negotiation) bool {
	if n.Offer.Type != "audio" || n.Offer.PayloadTypes == (sdp.PayloadTypes{}) {
		return false
	}
	for use := range p.TypeUses() {
		isListed := listsType(v.Line, use.Type)
		isBundled := slices.ContainsFunc(v.Bundle, func(o *calls.Line) bool {
			return o.LatestNegotiation().Offer.Type != "audio" && listsType(o, use.Type)
		})
		name, _ := p.Codec(use.Type)
		switch {
		case calls.IsComfortNoise(use.Type), isListed && !strings.EqualFold(name, "telephone-event"):
			return false
		case !isListed && !isBundled && use.Packets > 1 && !isSparse(use): // a rule of its own judges that
			return false
		}
	}
	return true
}

// listsType reports whether any SDP of a line does.
func listsType(l *calls.Line, payloadType uint8) bool {
	return slices.ContainsFunc(l.Negotiations, func(n *calls.Negotiation) bool {
		return n.Offer.PayloadTypes.Has(payloadType) || n.Answer != nil && n.Answer.PayloadTypes.Has(payloadType)
	})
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
	left := v.misaddressedSpans(p, to)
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
			spans = append(spans, span{sent.FirstData.Time, sent.LastData()})
		}
	}
	if n.IsOverTCP() {
		spans = slices.AppendSeq(spans, always.gaps(open))
	}
	return spans
}
