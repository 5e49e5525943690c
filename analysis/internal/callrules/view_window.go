package callrules

import (
	"net/netip"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
)

// window is the time in which a negotiation was in force: from when its media was due to the next offer.
type window struct {
	*calls.Negotiation
	span
	// isCut says that it ends at an offer whose answer is not in the capture.
	isCut bool
	// isOutOfSight says that an exchange moved the media to where the capture shows nothing of it.
	isOutOfSight bool
}

func (v *lineView) findWindows() []window {
	if !v.Leg.Answered.IsSet() || v.call.Partial {
		return nil
	}
	windows := make([]window, len(v.agreed))
	for i, n := range v.agreed {
		w := window{Negotiation: n, span: span{v.mediaDue(n), v.end}}
		if i+1 < len(v.agreed) {
			w.to = min(w.to, v.agreed[i+1].Offer.At.Time)
		}
		for _, o := range v.Negotiations {
			mayHaveChangedIt := o.IsPending() && !o.AnswerMissing && o.Dialog == n.Dialog && o.Offer.At.Frame > n.Answer.At.Frame
			if mayHaveChangedIt && o.Offer.At.Time < w.to {
				w.to, w.isCut = o.Offer.At.Time, true
			}
		}
		windows[i] = w
	}
	v.markOutOfSight(windows)
	return windows
}

// hosts returns the parties' media hosts.
func (w *window) hosts() [2]netip.Addr {
	return [...]netip.Addr{w.SectionOf(calls.Caller).Addr, w.SectionOf(calls.Callee).Addr}
}

// markOutOfSight finds the windows whose hosts are not those of the first, and never showed a packet.
// That is what a PBX sees once it has had its two phones send to each other.
func (v *lineView) markOutOfSight(windows []window) {
	if len(windows) == 0 || len(windows) == 1 && !v.Leg.MissedStart {
		return
	}
	// An exchange before the capture began may have moved the media away from the peers that signal.
	isThirdParty := func(s *calls.Section) bool { return s.Addr != s.Source.IP() }
	mayHaveMoved := v.Leg.MissedStart && (isThirdParty(windows[0].Offer) || isThirdParty(windows[0].Answer))
	inSight := map[[2]netip.Addr]bool{windows[0].hosts(): !mayHaveMoved}
	for i := range windows {
		w := &windows[i]
		settled := span{w.from + calls.Grace, w.to}
		if !inSight[w.hosts()] && slices.ContainsFunc(v.Paths, func(p calls.LinePath) bool { return wasActive(p.Path, settled) }) {
			inSight[w.hosts()] = true
		}
	}
	for i := range windows {
		windows[i].isOutOfSight = !inSight[windows[i].hosts()]
	}
}

// wasActive reports whether a path carried media or tried to set it up in a span.
func wasActive(p *calls.Path, s span) bool {
	if p.RTP.Packets > 0 {
		return s.overlap(appendRTPSpans(nil, p)) > 0
	}
	return p.First.IsSet() && p.First.Time <= s.to && p.Last().Time >= s.from-calls.Grace
}

// appendRTPSpans appends the spans between a path's pauses. Suppressed silence counts as sending.
func appendRTPSpans(spans []span, p *calls.Path) []span {
	if p.RTP.Packets == 0 {
		return spans
	}
	from := p.RTP.First.Time
	for _, pause := range p.Pauses {
		spans = append(spans, span{from, pause.After.Time})
		from = pause.Until
	}
	return append(spans, span{from, p.RTP.Last.Time})
}

// wantsMedia reports whether a party asked for media at an address that is known.
func (w *window) wantsMedia(p calls.Party) bool {
	s := w.SectionOf(p)
	return !w.IsDeclined() && !s.IsOnHold() && s.HasKnownAddress()
}

// wantedSpans returns when a party did.
func (v *lineView) wantedSpans(p calls.Party) (spans []span) {
	for i := range v.windows {
		if w := &v.windows[i]; w.wantsMedia(p) {
			spans = appendJoined(spans, w.span)
		}
	}
	return spans
}

// negotiationAt returns, of some windows, the negotiation in force at a time or offered just after it. There must be a window.
func negotiationAt(windows []window, time int64) *calls.Negotiation {
	for _, w := range slices.Backward(windows) {
		if w.Offer.At.Time <= time+settlingTime {
			return w.Negotiation
		}
	}
	return windows[0].Negotiation
}

// rtpTo yields the paths that carried RTP towards a party.
func (v *lineView) rtpTo(p calls.Party) func(yield func(*calls.Path) bool) {
	return func(yield func(*calls.Path) bool) {
		for _, path := range v.Paths {
			if path.Receiver == p && !path.IsRTCP && path.RTP.Packets > 0 && !yield(path.Path) {
				return
			}
		}
	}
}

// carriesBeside reports whether another path carried RTP to the same party for most of a span.
func (v *lineView) carriesBeside(p *calls.Path, to calls.Party, s span) bool {
	for other := range v.rtpTo(to) {
		if other.Flow.To() != p.Flow.To() && 2*s.overlap(appendRTPSpans(nil, other)) > s.length() {
			return true
		}
	}
	return false
}
