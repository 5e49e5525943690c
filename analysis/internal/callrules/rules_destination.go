package callrules

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

var mediaWrongDestination = &findings.Rule{
	Code: "media-wrong-destination", Severity: result.Error, Spec: "RFC 3264 §8.3.1, RFC 7362 §4",
	Meaning: "For 5 s a side sent to an address that the peer had left or never had, " +
		"or to an inside address although the peer's media came through a NAT.",
	Causes: "The device misreads or ignores an SDP, or the peer is behind a NAT and nothing makes up for it.",
	Advice: "Turn on symmetric RTP, also called latching or comedia, on the sender; or use ICE or a media relay.",
}

func checkMediaWrongDestination(v *lineView) (found []finding) {
	for _, p := range calls.Parties {
		for path := range v.rtpTo(p) {
			f, isWrong := v.sentToOtherAddress(path, p)
			if !isWrong {
				f, isWrong = v.sentToInsideAddress(path, p)
			}
			if isWrong {
				found = append(found, f.affecting(p))
				break
			}
		}
		if f, isWrong := v.sentFaxToInsideAddress(p); isWrong {
			found = append(found, f.affecting(p))
		}
	}
	return found
}

// sentAloneIn returns the first long part of some spans in which a path was the only one to carry RTP to a party.
func (v *lineView) sentAloneIn(spans []span, p *calls.Path, to calls.Party) (span, bool) {
	if len(spans) == 0 {
		return span{}, false
	}
	for _, sent := range appendRTPSpans(nil, p) {
		for _, s := range spans {
			if both := sent.within(s); both.length() >= calls.LongSilence && !v.carriesBeside(p, to, both) {
				return both, true
			}
		}
	}
	return span{}, false
}

func (v *lineView) sentToOtherAddress(p *calls.Path, to calls.Party) (finding, bool) {
	wrong, found := v.sentAloneIn(v.misaddressedSpans(p, to), p, to)
	if !found {
		return finding{}, false
	}
	n := negotiationAt(v.windows, wrong.from)
	sender, receiver := n.SectionOf(to.Other()), n.SectionOf(to)
	length := show.Duration(wrong.length())
	if v.wasNeverAt(p.Flow.To(), receiver) {
		f := v.finding(mediaWrongDestination, frames(p.RTP.First, receiver.At),
			"%s sent its %s to %s for %s, but the SDP of %s gives %s, and nothing came from the other address. "+
				"Check the sender's NAT settings, and whether the SDP reached it unchanged.",
			sender, sender.Type, p.Flow.To(), length, receiver.Name(), receiver.Listener())
		return v.withDropCaution(f), true
	}
	isOfEarlierSDP := receiver.Earlier == p.Flow.To().AddrPort() || !receiver.TakesMediaAt(p.Flow.To()) && v.earlierSectionAt(p.Flow.To(), to, n) != nil
	if !isOfEarlierSDP {
		f := v.finding(mediaWrongDestination, frames(p.RTP.First, receiver.At),
			"%s went on sending its %s to %s for %s after the media of %s had left that address. It should follow the new source.",
			sender, sender.Type, p.Flow.To(), length, receiver.Name())
		return f.withEffect(""), true
	}
	f := v.finding(mediaWrongDestination, frames(receiver.At, p.RTP.First),
		"%s went on sending its %s to %s for %s, although the latest SDP of %s gives %s. Check that it applies a new SDP.",
		sender, sender.Type, p.Flow.To(), length, receiver.Name(), receiver.Listener())
	return v.withDropCaution(f), true
}

func (v *lineView) sentToInsideAddress(p *calls.Path, to calls.Party) (finding, bool) {
	var spans []span
	var outside *calls.Path
	for i := range v.windows {
		w := &v.windows[i]
		if !v.keepsToSDP(p, w, to) {
			continue
		}
		if path := v.pathThroughNAT(w.SectionOf(to)); path != nil {
			outside = path
			spans = appendJoined(spans, span{max(w.from, path.RTP.First.Time), w.to})
		}
	}
	wrong, found := v.sentAloneIn(spans, p, to)
	if !found {
		return finding{}, false
	}
	return v.behindNAT(negotiationAt(v.windows, wrong.from), to, p, outside, frames(p.RTP.First, outside.RTP.First)), true
}

// keepsToSDP reports whether a path goes to the address in its receiver's SDP, and ICE is not what chose that.
// A passive party has rules of its own.
func (v *lineView) keepsToSDP(p *calls.Path, w *window, to calls.Party) bool {
	mayBeChosen := w.UsesICE() && (len(v.checkedPaths()) == 0 || v.AnswersTo(p).Success.IsSet())
	return p.IsDirect() && !mayBeChosen && w.Dialect != calls.Latching && w.wantsMedia(to) && w.SectionOf(to).Listener() == p.Flow.To().AddrPort()
}

// sentFaxToInsideAddress goes by the length of the window, since T.38 is half duplex.
func (v *lineView) sentFaxToInsideAddress(to calls.Party) (finding, bool) {
	for i := range v.windows {
		w := &v.windows[i]
		if !isUDPTL(w.Offer) || w.length() < calls.LongSilence {
			continue
		}
		sent, heard := v.faxPathsTo(to, w), v.faxPathsTo(to.Other(), w)
		isElsewhere := func(p *calls.Path) bool { return !v.keepsToSDP(p, w, to) }
		if len(sent) == 0 || len(heard) != 1 || slices.ContainsFunc(sent, isElsewhere) {
			continue
		}
		if receiver, source := w.SectionOf(to), heard[0].Flow.Src.IP(); source != receiver.Addr && isNATOf(receiver, source) {
			return v.behindNAT(w.Negotiation, to, sent[0], heard[0], frames(sent[0].Last(), heard[0].Last())), true
		}
	}
	return finding{}, false
}

func (v *lineView) faxPathsTo(to calls.Party, w *window) (paths []*calls.Path) {
	for _, path := range v.Paths {
		if path.Receiver == to && path.IsDirect() && carriedFax(path.Path, w.span) {
			paths = append(paths, path.Path)
		}
	}
	return paths
}

// behindNAT makes the finding for a path to a party's inside address, and that on which the party's own media comes.
func (v *lineView) behindNAT(n *calls.Negotiation, to calls.Party, p, outside *calls.Path, cited []int64) finding {
	sender, receiver := n.SectionOf(to.Other()), n.SectionOf(to)
	f := v.finding(mediaWrongDestination, append(cited, receiver.At.Frame),
		"%[1]s sends to %[2]s, the address in %[3]s's SDP, but %[3]s's %[4]s comes from %[5]s. "+
			"So %[3]s is behind a NAT: have %[6]s answer to the source of the media, or use ICE or a relay.",
		sender, p.Flow.To(), receiver.Name(), mediaName(receiver), outside.Flow.From(), sender.Name())
	effect := fmt.Sprintf("As a result, %s sends its %s to %s, which it cannot reach, and not to %s.",
		sender.Name(), mediaName(sender), p.Flow.To(), outside.Flow.From())
	return f.concerning(v.Leg, receiver).withEffect(effect)
}

// pathThroughNAT returns the path on which a party's RTP comes from a NAT, or nil.
// It is nil too if any comes from the SDP's own host, since the capture then sees the inside.
func (v *lineView) pathThroughNAT(s *calls.Section) (found *calls.Path) {
	for path := range v.rtpTo(s.Party.Other()) {
		source := path.Flow.Src.IP()
		if source == s.Addr {
			return nil
		}
		if found == nil && path.IsDirect() && isNATOf(s, source) {
			found = path
		}
	}
	return found
}

// isNATOf tells a NAT from a media server that merely sends from another address. Either the SDP's address is private
// and the source is not, or the device's signalling claims that same address and yet comes from the source too.
func isNATOf(s *calls.Section, source netip.Addr) bool {
	if calls.IsPrivate(s.Addr) && !calls.IsPrivate(source) {
		return true
	}
	return s.OwnAddr == s.Addr && (source == s.Source.IP() || source == s.SeenAs)
}
