package callrules

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// A few errors are usual while a device opens its port, and after it has closed it for a BYE that is on its way.
	// So errors count from minErrors that go on for minErrorTime, without those in the call's last closingTime.
	minErrors    = 3
	minErrorTime = 3 * timers.Second
	closingTime  = timers.Second
	// settlingTime is how long after an answer a party's media may still change its source, as it does after an announcement.
	settlingTime = 500 * timers.Millisecond
)

var mediaWrongDestination = &findings.Rule{
	Code: "media-wrong-destination", Severity: result.Error, Spec: "RFC 3264 §8.3.1, RFC 7362 §4",
	Meaning: "For 5 s a side sent to an address that the peer had left, or to an inside address although the peer's media came through a NAT.",
	Causes:  "The device ignores a new SDP, or the peer is behind a NAT and nothing makes up for it.",
	Advice:  "Turn on symmetric RTP, also called latching or comedia, on the sender; or use ICE or a media relay.",
}

func checkMediaWrongDestination(v *lineView) (found []finding) {
	for _, p := range calls.Parties {
		for path := range v.rtpTo(p) {
			f, isWrong := v.sentToLeftAddress(path, p)
			if !isWrong {
				f, isWrong = v.sentToInsideAddress(path, p)
			}
			if isWrong {
				found = append(found, f.affecting(p))
				break
			}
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

func (v *lineView) sentToLeftAddress(p *calls.Path, to calls.Party) (finding, bool) {
	wrong, found := v.sentAloneIn(v.leftSpans(p, to), p, to)
	if !found {
		return finding{}, false
	}
	n := negotiationAt(v.windows, wrong.from)
	sender, receiver := n.SectionOf(to.Other()), n.SectionOf(to)
	length := show.Duration(wrong.length())
	if receiver.TakesMediaAt(p.Flow.To()) || v.earlierSectionAt(p.Flow.To(), to, n) == nil {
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
		// A passive party has rules of its own, and ICE finds its own way.
		if !p.IsDirect() || w.UsesICE() || w.Dialect == calls.Latching || !w.wantsMedia(to) || w.SectionOf(to).Listener() != p.Flow.To().AddrPort() {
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
	n := negotiationAt(v.windows, wrong.from)
	sender, receiver := n.SectionOf(to.Other()), n.SectionOf(to)
	f := v.finding(mediaWrongDestination, frames(p.RTP.First, outside.RTP.First, receiver.At),
		"%[1]s sends to %[2]s, the address in %[3]s's SDP, but %[3]s's %[4]s comes from %[5]s. "+
			"So %[3]s is behind a NAT: have %[6]s answer to the source of the media, or use ICE or a relay.",
		sender, p.Flow.To(), receiver.Name(), receiver.Type, outside.Flow.From(), sender.Name())
	effect := fmt.Sprintf("As a result, %s sends its %s to %s, which it cannot reach, and not to %s.",
		sender.Name(), sender.Type, p.Flow.To(), outside.Flow.From())
	return f.concerning(v.Leg, receiver).withEffect(effect), true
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

var mediaWrongSource = &findings.Rule{
	Code: "media-wrong-source", Severity: result.Warning, Spec: "RFC 4961 §4",
	Meaning: "In mid-call, a side's media moved to a source that no SDP names, and the peer did not follow.",
	Causes:  "A NAT chose a new mapping, a device changed its network, or a media server was replaced without a re-INVITE.",
	Advice:  "A strict peer or firewall drops such media. Have the side send a re-INVITE, or let the peer latch again.",
}

func checkMediaWrongSource(v *lineView) (found []finding) {
	if len(v.windows) == 0 {
		return nil
	}
	for _, p := range calls.Parties {
		for moved := range v.rtpTo(p.Other()) {
			old := v.replacedSource(moved, p)
			if old == nil {
				continue
			}
			n := negotiationAt(v.windows, moved.RTP.First.Time)
			sender, peer := n.SectionOf(p), n.SectionOf(p.Other())
			f := v.finding(mediaWrongSource, frames(moved.RTP.First, old.RTP.Last),
				"The %s of %s moved from %s to %s, which no SDP names, and %s did not follow. "+
					"A strict peer drops it, so look for a NAT that changed its mapping.",
				sender.Type, sender, old.Flow.From(), moved.Flow.From(), peer.Name())
			found = append(found, f.affecting(p))
			break
		}
	}
	return found
}

// replacedSource returns the path that a party's media left for another without any signalling, or nil.
func (v *lineView) replacedSource(moved *calls.Path, p calls.Party) *calls.Path {
	at := moved.RTP.First.Time
	n := negotiationAt(v.windows, at)
	isMidCall := at > v.mediaDue(n)+settlingTime && min(moved.RTP.Last.Time, v.end)-at >= calls.Grace
	if !isMidCall || !moved.IsDirect() || n.UsesICE() || !expectsMedia(n, p) || v.namesAddress(p, moved.Flow.From()) {
		return nil
	}
	for answer := range v.rtpTo(p) {
		if answer.Flow.To() == moved.Flow.From() {
			return nil
		}
	}
	for old := range v.rtpTo(p.Other()) {
		ranUnderSameSDP := old.RTP.First.Time < at && old.RTP.Last.Time > v.mediaDue(n)+settlingTime
		if ranUnderSameSDP && old.RTP.Last.Time < at+calls.Grace && old.Flow.From() != moved.Flow.From() {
			return old
		}
	}
	return nil
}

// namesAddress reports whether any SDP of a party gives an address.
func (v *lineView) namesAddress(p calls.Party, address dissect.Endpoint) bool {
	return slices.ContainsFunc(v.Negotiations, func(n *calls.Negotiation) bool {
		s := n.SectionOf(p)
		return s != nil && s.TakesMediaAt(address)
	})
}

var mediaPortUnreachable = &findings.Rule{
	Code: "media-port-unreachable", Severity: result.Error, Spec: "RFC 1122 §3.2.2.1, RFC 4443 §3.1",
	Meaning: "Media kept drawing ICMP unreachable, of any code, for 3 s or more of an answered call. RTCP alone does not count.",
	Causes:  "Nothing listens on the port in the SDP, a firewall rejects it, or there is no route to the address.",
	Advice:  "Look at the host that sent the errors: at its firewall, and at the port that its application opened.",
}

func checkMediaPortUnreachable(v *lineView) (found []finding) {
	for _, path := range v.Paths {
		if path.Setup == nil || path.IsRTCP {
			continue
		}
		run := v.lastingErrors(path)
		if run == nil {
			continue
		}
		n := negotiationAt(v.windows, run.First.Time)
		sender, receiver := n.SectionOf(path.Receiver.Other()), n.SectionOf(path.Receiver)
		advice := "Check the firewall and the routes there."
		if run.PortUnreachable() {
			advice = "Nothing listens on that port, or a firewall rejects it."
		}
		drew := fmt.Sprintf("%s%s %s in %s", run.ICMPError, fromReporter(run), show.Count(run.Packets, "time"), show.Duration(run.Duration()))
		f := v.finding(mediaPortUnreachable, frames(run.First, receiver.At),
			"The %s that %s sends to %s drew %s, so %s does not get it. %s", sender.Type, sender, path.Flow.To(), drew, receiver.Name(), advice)
		found = append(found, f.concerning(v.Leg, receiver).affecting(path.Receiver).withEffect("It drew "+drew+"."))
	}
	return found
}

// lastingErrors returns the first run of errors that a path's media drew while it was wanted, or nil.
func (v *lineView) lastingErrors(p calls.LinePath) *calls.ErrorRun {
	for i := range p.Setup.Errors {
		run := &p.Setup.Errors[i]
		if !run.Unreachable() || !run.OnMedia || run.Packets < minErrors {
			continue
		}
		during := span{run.First.Time, min(run.Last.Time, v.end-closingTime)}
		if during.overlap(v.wantedSpans(p.Receiver)) >= minErrorTime && !v.carriesBeside(p.Path, p.Receiver, during) {
			return run
		}
	}
	return nil
}

var natSuspected = &findings.Rule{
	Code: "nat-suspected", Severity: result.Info, Spec: findings.Comedia + " §7.5",
	Meaning: "An SDP address is private, and is not where the packets came from.",
	Causes:  "The device is behind a NAT and does not know its public address.",
	Advice: "Media sent to that address is lost. " +
		"The device should be the active side, or use STUN or ICE; or the peer should latch.",
}

func checkNATSuspected(v *lineView) (found []finding) {
	for _, p := range calls.Parties {
		s := v.LatestSection(p)
		if s == nil || s.IsDeclined() || s.ICE || !calls.IsPrivate(s.Addr) {
			continue
		}
		source, seenAt := v.sourceOf(s)
		if calls.IsPrivate(source.IP()) {
			continue
		}
		f := v.finding(natSuspected, frames(s.At, seenAt),
			"The SDP of %s gives the private address %s, but its packets come from %s. It is probably behind a NAT.",
			s.Name(), s.Addr, source)
		f.oncePerMessage = true
		found = append(found, f.concerning(v.Leg, s).affecting(p).withEffect(""))
	}
	return found
}

// sourceOf returns where a party's media came from, or else its SDP.
func (v *lineView) sourceOf(s *calls.Section) (dissect.Addr, packet.Mark) {
	for _, path := range v.Paths {
		if path.Receiver != s.Party && path.IsDirect() {
			return path.Flow.Src, path.First
		}
	}
	for _, conn := range v.Conns {
		if conn.Client() == s.Party && v.IsHostOf(s.Party, conn.Flow.Src) {
			return conn.Flow.Src, conn.Opened
		}
	}
	return s.Source, s.At
}
