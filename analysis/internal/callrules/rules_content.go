package callrules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/sdp"
)

const (
	// minTypeRate is the packets a second from which a payload type is media. Keep-alives use a type that nobody knows
	// on purpose (RFC 6263 §4.6), and come seconds apart.
	minTypeRate = 4
	// minBurst is the packets of the shortest digit: its start, and three copies of its end (RFC 4733 §2.5.1.4).
	minBurst = 4
	// firstDynamicType is the lowest that telephone-event can have (RFC 3551 §6).
	firstDynamicType = 96
	// maxPayloadType is the highest that RTP's seven bits hold.
	maxPayloadType = 127
	// maxListedTypes is how many payload types still leave a message readable.
	maxListedTypes = 12
	// minUnframed is more than an endpoint ID and a few stray bytes take.
	minUnframed = 1024
)

var payloadTypeNotNegotiated = &findings.Rule{
	Code: "payload-type-not-negotiated", Severity: result.Error, Spec: "RFC 3264 §5.1, §6.1",
	Meaning: "For 2 s or more, a side sent a payload type that the receiver's SDP does not list. Comfort noise and keep-alives do not count.",
	Causes:  "The sender ignores the answer or a re-INVITE, or uses its own number for a codec in place of the receiver's.",
	Advice:  "The receiver drops such packets. Leave both sides a single codec, or have a border controller map the numbers.",
}

func checkPayloadTypes(v *lineView) (found []finding) {
	for _, p := range calls.Parties {
		for path := range v.rtpTo(p) {
			if f, isWrong := v.sentUnlistedType(path, p); isWrong {
				found = append(found, v.withDropCaution(f.affecting(p)))
				break
			}
		}
	}
	return found
}

func (v *lineView) sentUnlistedType(p *calls.Path, to calls.Party) (finding, bool) {
	for use := range p.TypeUses() {
		if calls.IsComfortNoise(use.Type) || isSparse(use) {
			continue
		}
		for i := range v.windows {
			w := &v.windows[i]
			receiver := w.SectionOf(to)
			during := spanOf(&use.Traffic).within(w.span)
			if receiver.PayloadTypes.Has(use.Type) || during.length() < calls.Grace || !v.isUnlisted(use.Type, p, w, to, during) {
				continue
			}
			cited := frames(use.First, receiver.At)
			if use.First.Frame < receiver.At.Frame { // it was in use before the SDP ruled it out
				slices.Reverse(cited)
			}
			return v.finding(payloadTypeNotNegotiated, cited,
				"%s sent payload type %s to %s for %s, but the SDP of %s lists only %s. The receiver will drop it, so check the sender's codecs.",
				w.SectionOf(to.Other()), nameType(p, use.Type), p.Flow.To(), show.Duration(during.length()),
				receiver.Name(), listTypes(p, receiver.PayloadTypes)), true
		}
	}
	return finding{}, false
}

func isSparse(use calls.TypeUse) bool { return use.Packets*timers.Second < minTypeRate*use.Duration() }

var digitsNotNegotiated = &findings.Rule{
	Code: "digits-not-negotiated", Severity: result.Warning, Spec: "RFC 4733 §2.5.1.1",
	Meaning: "Short bursts such as DTMF digits were sent 2 s or more apart, in a dynamic payload type that the receiver's SDP does not list.",
	Causes:  "The sender has a fixed number for telephone-event, or the receiver does not take it at all.",
	Advice:  "The receiver drops the digits. Set both sides to the same way of sending DTMF.",
}

func checkDigits(v *lineView) (found []finding) {
	for _, path := range v.Paths {
		for i := range v.windows {
			w := &v.windows[i]
			receiver := w.SectionOf(path.Receiver)
			first, last := unlistedBursts(path.Path, w, receiver)
			during := span{first.First.Time, last.First.Time}
			if during.length() < calls.Grace || !v.isUnlisted(first.Type, path.Path, w, path.Receiver, during) {
				continue
			}
			f := v.finding(digitsNotNegotiated, frames(first.First, last.First, receiver.At),
				"%s sent digits in payload type %s to %s, but the SDP of %s lists only %s. The receiver will drop them, so check the DTMF settings.",
				w.SectionOf(path.Receiver.Other()), nameType(path.Path, first.Type), path.Flow.To(),
				receiver.Name(), listTypes(path.Path, receiver.PayloadTypes))
			found = append(found, f.affecting(path.Receiver))
			break
		}
	}
	return found
}

// unlistedBursts returns the first and the last burst in a window of one type that a receiver does not list. Both may be zero.
func unlistedBursts(p *calls.Path, w *window, receiver *calls.Section) (first, last calls.TypeUse) {
	if receiver.Type != "audio" {
		return first, last
	}
	for use := range p.TypeUses() {
		isBurst := use.Packets >= minBurst && use.Duration() < calls.Grace && !isSparse(use)
		if !isBurst || use.Type < firstDynamicType || receiver.PayloadTypes.Has(use.Type) || !w.contains(spanOf(&use.Traffic)) {
			continue
		}
		if first.Packets == 0 {
			first = use
		}
		if use.Type == first.Type {
			last = use
		}
	}
	return first, last
}

// isUnlisted takes a type that the receiver's own section lacks, and rules out what else would explain it.
func (v *lineView) isUnlisted(payloadType uint8, p *calls.Path, w *window, to calls.Party, during span) bool {
	receiver := w.SectionOf(to)
	if !w.wantsMedia(to) || w.Answer.Bundled || !receiver.IsRTP() || receiver.PayloadTypes == (sdp.PayloadTypes{}) {
		return false
	}
	for _, o := range v.Leg.Lines {
		sharesPath := slices.Contains(v.Bundle, o) || slices.ContainsFunc(o.Paths, func(op calls.LinePath) bool { return op.Path == p })
		n := find(o.Negotiations, func(n *calls.Negotiation) bool { return n.Exchange == w.Exchange })
		if sharesPath && n != nil && n.SectionOf(to).PayloadTypes.Has(payloadType) {
			return false
		}
	}
	return during.overlap(v.misaddressedSpans(p, to)) == 0 && !v.isFromStranger(p, to)
}

// isFromStranger reports whether a path reaches a port beside the peer's own media, as that of an earlier call may.
func (v *lineView) isFromStranger(p *calls.Path, to calls.Party) bool {
	if !p.IsDirect() || v.IsHostOf(to.Other(), p.Flow.Src) && v.namesAddress(to.Other(), p.Flow.From()) {
		return false
	}
	for other := range v.rtpTo(to) {
		if other != p && v.namesAddress(to.Other(), other.Flow.From()) && !v.isOfLegsPeer(p, to) {
			return true
		}
	}
	return false
}

// isOfLegsPeer reports whether a path comes from a port that the peer names on another line of the leg.
func (v *lineView) isOfLegsPeer(p *calls.Path, to calls.Party) bool {
	return slices.ContainsFunc(v.Leg.Lines, func(o *calls.Line) bool {
		s := o.LatestSection(to.Other())
		return s != nil && s.TakesMediaAt(p.Flow.From())
	})
}

func nameType(p *calls.Path, payloadType uint8) string {
	name, _ := p.Codec(payloadType)
	if name == "" {
		name, _ = probe.StaticCodec(payloadType)
	}
	if name == "" {
		return strconv.Itoa(int(payloadType))
	}
	return fmt.Sprintf("%d (%s)", payloadType, show.Clip(name))
}

func listTypes(p *calls.Path, types sdp.PayloadTypes) string {
	var names []string
	for payloadType := range uint8(maxPayloadType + 1) {
		if types.Has(payloadType) {
			names = append(names, nameType(p, payloadType))
		}
	}
	if more := len(names) - maxListedTypes; more > 0 {
		names = append(names[:maxListedTypes], fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

var mediaUnframed = &findings.Rule{
	Code: "media-unframed", Severity: result.Warning, Spec: "RFC 4571 §2",
	Meaning: "A connection that was agreed for RTP carried 1 KiB or more that could not be cut into packets, so that part was not measured.",
	Causes:  "The sender leaves out the length before each packet, writes it wrongly, or sends another format.",
	Advice:  "The receiver is likely to lose the framing too. Check the sender's setting for RTP over TCP.",
}

func checkMediaUnframed(v *lineView) (found []finding) {
	for _, p := range v.periods {
		if !p.Offer.IsRTP() || p.Offer.IsTLS() {
			continue
		}
		for _, conn := range p.established {
			for _, side := range calls.ConnSides {
				sent, unframed := &conn.Sides[side], conn.Unframed(side)
				// The first few packets wait until they have shown their framing.
				if unframed < minUnframed || !v.call.hasWaited(sent.FirstData.Time) {
					continue
				}
				flow := conn.FlowOf(side)
				found = append(found, v.finding(mediaUnframed, frames(sent.FirstData, p.Answer.At),
					"%d of the %d bytes that %s sent from %s to %s are not framed as RTP, and were not measured. "+
						"Each packet must follow its length in two bytes.",
					unframed, sent.Bytes(), p.SectionOf(conn.PartyAt(side)), flow.From(), flow.To()))
			}
		}
	}
	return found
}
