package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/dissect"
)

// misaddressedSpans returns when a path's destination was an address that its receiver had left, or never had.
func (v *lineView) misaddressedSpans(p *calls.Path, to calls.Party) (spans []span) {
	for i := range v.windows {
		w := &v.windows[i]
		if !p.IsDirect() || w.UsesICE() || !w.wantsMedia(to) {
			continue
		}
		if v.wasNeverAt(p.Flow.To(), w.SectionOf(to)) {
			spans = appendJoined(spans, w.span)
		} else if since, hasLeft := v.leftAt(p.Flow.To(), to, w); hasLeft && since < w.to {
			spans = appendJoined(spans, span{max(since, w.from), w.to})
		}
	}
	return spans
}

// wasNeverAt reports whether neither a party's SDP nor its packets show an address to be its own.
// It holds only if the capture shows the party at its SDP's host, since a NAT may else have translated the address.
func (v *lineView) wasNeverAt(address dissect.Endpoint, s *calls.Section) bool {
	if s.TakesMediaAt(address) || s.Addr.IsMulticast() || s.Direction != "" || v.namesAddress(s.Party, address) {
		return false
	}
	// Without the start of the call, a first packet that made the peer latch may be missing.
	isSeenUntranslated := s.Source.IP() == s.Addr && !v.Leg.MissedStart
	for _, path := range v.Paths {
		if path.Receiver == s.Party {
			continue
		}
		if path.Flow.From() == address {
			return false
		}
		isSeenUntranslated = isSeenUntranslated || path.Flow.Src.IP() == s.Addr
	}
	return isSeenUntranslated
}

// leftAt returns since when a party has not been at an address. It has left one that only an earlier SDP gave.
// It has left a NAT's mapping, or the address of a 183 that the 200 changed, once its media comes from elsewhere.
func (v *lineView) leftAt(address dissect.Endpoint, p calls.Party, w *window) (since int64, hasLeft bool) {
	s := w.SectionOf(p)
	isGiven := s.TakesMediaAt(address)
	isRevised := s.Earlier == address.AddrPort()
	if isGiven && !isRevised && !isNATMapping(s, address) {
		return 0, false
	}
	var heard, moved *calls.Path
	for path := range v.rtpTo(p.Other()) {
		if path.Flow.From() == address {
			heard = path
		} else if moved == nil || path.RTP.Last.Time > moved.RTP.Last.Time {
			moved = path
		}
	}
	if heard != nil {
		since = heard.RTP.Last.Time
	}
	if !isGiven && v.earlierSectionAt(address, p, w.Negotiation) != nil {
		return since, true
	}
	if heard == nil && !isRevised || moved == nil || moved.RTP.First.Time < since-calls.Grace {
		return 0, false
	}
	return max(since, moved.RTP.First.Time), true
}

// isNATMapping reports whether an address is on the host from which a party's SIP came, while the party knows itself by another.
func isNATMapping(s *calls.Section, address dissect.Endpoint) bool {
	host := address.Addr.IP()
	return s.OwnAddr.IsValid() && s.OwnAddr != host && !s.IsRelays && (s.SeenAs == host || s.Source == address.Addr && calls.IsPrivate(s.OwnAddr))
}

// earlierSectionAt returns a party's section that gave an address before a negotiation, in any fork. It returns nil if none did.
func (v *lineView) earlierSectionAt(address dissect.Endpoint, p calls.Party, n *calls.Negotiation) *calls.Section {
	for _, o := range v.Negotiations[:slices.Index(v.Negotiations, n)] {
		if s := o.SectionOf(p); s != nil && o.IsComplete() && s.TakesMediaAt(address) {
			return s
		}
	}
	return nil
}
