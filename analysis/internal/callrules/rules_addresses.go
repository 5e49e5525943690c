package callrules

import (
	"fmt"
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
