package callrules

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// maxListed is how many addresses or suites still leave a message readable.
const maxListed = 3

// The errors of a connectivity check that say that its credentials were wrong (RFC 8489 §9.1.3).
const badRequest, unauthenticated = 400, 401

func listSome(all []string) string {
	if more := len(all) - maxListed; more > 0 {
		return strings.Join(all[:maxListed], ", ") + fmt.Sprintf(" and %d more", more)
	}
	return strings.Join(all, ", ")
}

// awaitedSetup returns the first negotiation that needs ICE or DTLS, if the line never had any media. Otherwise it returns nil.
func (v *lineView) awaitedSetup(needs func(*calls.Negotiation) bool) *calls.Negotiation {
	for i := range v.windows {
		if n := v.windows[i].Negotiation; !n.IsDeclined() && !n.Answer.Bundled && needs(n) {
			if v.HasMediaTo(calls.Caller) || v.HasMediaTo(calls.Callee) {
				return nil
			}
			return n
		}
	}
	return nil
}

// hasHadItsTime reports whether a set-up that began at a time should have ended. Someone who hears nothing may hang up
// sooner than a silence counts, so a shorter time will do once the call has ended.
func (v *lineView) hasHadItsTime(n *calls.Negotiation, began int64) bool {
	waited := v.end - max(began, v.mediaDue(n))
	return waited >= calls.LongSilence || v.Leg.HasEnded() && waited >= calls.MinUnanswered
}

var iceFailed = &findings.Rule{
	Code: "ice-failed", Severity: result.Error, Spec: "RFC 8445 §7.2.5.4",
	Meaning: "No connectivity check succeeded, and no media followed.",
	Causes:  "A firewall drops UDP, a side has only private candidates, or a middlebox changed a=ice-ufrag or a=ice-pwd.",
	Advice:  "Give both sides a STUN and a TURN server, and open the media ports.",
}

func checkICEFailed(v *lineView) []finding {
	n := v.awaitedSetup((*calls.Negotiation).UsesICE)
	if n == nil || v.anyCheckSucceeded() {
		return nil
	}
	var first calls.LinePath
	var checks int64
	var targets []string
	var refusal calls.ICE
	for _, path := range v.checkedPaths() {
		if first.Path == nil {
			first = path
		}
		checks += path.Setup.ICE.Checks.Packets
		if target := checkTarget(path); !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
		if answers := v.AnswersTo(path.Path); answers.Failure.IsSet() {
			refusal = answers
		}
	}
	if first.Path == nil || !v.hasHadItsTime(n, first.Setup.ICE.Checks.First.Time) {
		return nil
	}
	checked := n.SectionOf(first.Receiver)
	f := v.finding(iceFailed, frames(first.Setup.ICE.Checks.First, refusal.Failure, checked.At),
		"ICE found no way for the %s to %s: %s went to %s without success. %s",
		checked.Type, checked, show.Count(checks, "check"), listSome(targets), explainFailedChecks(checked, refusal))
	return []finding{v.withDropCaution(f)}
}

func checkTarget(p calls.LinePath) string {
	if p.TURN != nil {
		return p.Flow.To().String() + " (through TURN)"
	}
	return p.Flow.To().String()
}

// checkedPaths returns the paths that carried checks for the media itself, and not for its RTCP.
func (v *lineView) checkedPaths() (paths []calls.LinePath) {
	for _, path := range v.Paths {
		if !path.IsRTCP && path.Setup != nil && path.Setup.ICE.Checks.Packets > 0 {
			paths = append(paths, path)
		}
	}
	return paths
}

// anyCheckSucceeded leaves out what a STUN server answers. It counts a response from the peer whose request was not captured.
func (v *lineView) anyCheckSucceeded() bool {
	return slices.ContainsFunc(v.Paths, func(p calls.LinePath) bool {
		if p.IsRTCP || p.Setup == nil {
			return false
		}
		isAnswered := p.Setup.ICE.Checks.Packets > 0 && v.AnswersTo(p.Path).Success.IsSet()
		isFromPeer := v.namesAddress(p.Receiver.Other(), p.Flow.From()) && v.namesAddress(p.Receiver, p.Flow.To())
		return isAnswered || isFromPeer && p.Setup.ICE.Success.IsSet()
	})
}

// checksFailed reports whether checks were sent towards a party, and none of them succeeded.
func (v *lineView) checksFailed(to calls.Party) bool {
	paths := slices.DeleteFunc(v.checkedPaths(), func(p calls.LinePath) bool { return p.Receiver != to })
	return len(paths) > 0 && !slices.ContainsFunc(paths, func(p calls.LinePath) bool { return v.AnswersTo(p.Path).Success.IsSet() })
}

func explainFailedChecks(checked *calls.Section, refusal calls.ICE) string {
	hasPublic := slices.ContainsFunc(checked.Candidates, func(c netip.AddrPort) bool { return !calls.IsPrivate(c.Addr()) })
	switch {
	case refusal.ErrorCode == badRequest || refusal.ErrorCode == unauthenticated:
		return fmt.Sprintf("The peer answered with error %d, so check that a=ice-ufrag and a=ice-pwd arrive unchanged.", refusal.ErrorCode)
	case refusal.Failure.IsSet():
		return fmt.Sprintf("The peer answered with error %d.", refusal.ErrorCode)
	case !hasPublic:
		return fmt.Sprintf("The SDP of %s has no public candidate, so give it a STUN or TURN server.", checked.Name())
	}
	return "Open the media ports in the firewalls, or give both sides a TURN server."
}

var dtlsFailed = &findings.Rule{
	Code: "dtls-failed", Severity: result.Error, Spec: "RFC 5763 §5, RFC 6347 §4.2.4",
	Meaning: "No DTLS handshake succeeded, and no media followed.",
	Causes:  "A firewall drops the handshake or its large packets, both sides took the same role, or they share no version or cipher.",
	Advice:  "Compare the two a=setup lines, and read the alert if there is one. A certificate may need a smaller MTU.",
}

// handshake is what both directions showed of DTLS.
type handshake struct {
	// client sent the first ClientHello, and aborter the first fatal alert. Either has a nil Path if there was none.
	client, aborter calls.LinePath
	serverHello     packet.Mark
	// finished is by the party that sent it.
	finished   [2]bool
	isSeen     bool // any part of it
	isRepeated bool // a flight was sent again for longer than loss by chance explains
}

func (v *lineView) findHandshake() (h handshake) {
	for _, path := range v.Paths {
		if path.IsRTCP || path.Setup == nil {
			continue
		}
		d := &path.Setup.DTLS
		if d.ClientHellos.Packets > 0 && h.client.Path == nil {
			h.client = path
		}
		if d.Aborted.IsSet() && h.aborter.Path == nil {
			h.aborter = path
		}
		if d.ServerHello.IsSet() {
			h.serverHello = d.ServerHello
		}
		h.finished[path.Receiver.Other()] = h.finished[path.Receiver.Other()] || d.Finished.IsSet()
		h.isSeen = h.isSeen || d.Flights.Packets > 0 || d.Finished.IsSet()
		h.isRepeated = h.isRepeated || d.Flights.Duration() >= calls.Grace
	}
	return h
}

func checkDTLSFailed(v *lineView) []finding {
	n := v.awaitedSetup((*calls.Negotiation).UsesDTLS)
	if n == nil {
		return nil
	}
	h := v.findHandshake()
	var f finding
	switch {
	case h.aborter.Path != nil:
		d := &h.aborter.Setup.DTLS
		if !v.Leg.HasEnded() && !v.call.hasWaited(d.Aborted.Time) { // another handshake may follow
			return nil
		}
		f = v.finding(dtlsFailed, frames(d.Aborted, n.Answer.At),
			"%s ended the DTLS handshake for the %s with the fatal alert %s, sent from %s. "+
				"Compare the versions, ciphers and certificates of the two sides.",
			n.SectionOf(h.aborter.Receiver.Other()), n.Offer.Type, d.Alert, h.aborter.Flow.From())
	case h.client.Path != nil:
		hellos := &h.client.Setup.DTLS.ClientHellos
		if !h.hasStalled() || !v.hasHadItsTime(n, hellos.First.Time) {
			return nil
		}
		f = v.withDropCaution(v.finding(dtlsFailed, frames(hellos.First, h.serverHello, n.Answer.At),
			"%s sent %s for the %s to %s, but the DTLS handshake never ended. %s",
			n.SectionOf(h.client.Receiver.Other()), show.Count(hellos.Packets, "ClientHello"), n.Offer.Type, h.client.Flow.To(), h.explain(n)))
	case n.Offer.Setup == calls.Passive && n.Answer.Setup == calls.Passive && v.hasHadItsTime(n, 0):
		f = v.finding(dtlsFailed, frames(n.Answer.At, n.Offer.At),
			"%s answered a=setup:passive to the same in the offer, so neither side began the DTLS handshake for the %s. "+
				"The offer should say actpass.", n.Answer, n.Offer.Type)
	case !h.isSeen && v.anyCheckSucceeded() && !v.Leg.MissedStart && v.hasHadItsTime(n, 0):
		client := n.Answer
		if n.Answer.Setup == calls.Passive {
			client = n.Offer
		}
		f = v.withDropCaution(v.finding(dtlsFailed, frames(n.Answer.At, n.Offer.At),
			"%s had to begin the DTLS handshake for the %s, but sent no ClientHello although ICE had succeeded. "+
				"Check how it reads a=setup, and that no firewall drops DTLS.", client, n.Offer.Type))
	default:
		return nil
	}
	return []finding{f.withEffect("The DTLS handshake failed too.")}
}

// hasStalled needs more than a missing Finished, which DTLS 1.3 does not show.
func (h *handshake) hasStalled() bool {
	server, client := h.client.Receiver, h.client.Receiver.Other()
	if h.finished[server] && h.finished[client] {
		return false
	}
	return h.isRepeated || !h.serverHello.IsSet() && !h.finished[client]
}

func (h *handshake) explain(n *calls.Negotiation) string {
	switch {
	case n.Offer.Setup == calls.Active && n.Answer.Setup == calls.Active:
		return "Both sides said a=setup:active, so neither acts as the server."
	case h.serverHello.IsSet():
		return "A ServerHello came back, so look for loss of the large packets that hold the certificates."
	}
	return "No ServerHello came back, so look for a firewall that drops DTLS."
}

var srtpMismatch = &findings.Rule{
	Code: "srtp-mismatch", Severity: result.Error, Spec: "RFC 4568 §5.1.2, RFC 5763 §5",
	Meaning: "The offer and the answer leave no common way to key SRTP.",
	Causes:  "One side requires encryption and the other has none or another kind, or an intermediary strips a=crypto or a=fingerprint.",
	Advice:  "Set both sides to the same kind of media encryption: SDES with a common suite, DTLS, or none.",
}

func checkSRTPMismatch(v *lineView) []finding {
	if v.call.Partial {
		return nil
	}
	for _, n := range v.agreed {
		if n.IsDeclined() || n.Answer.Bundled || !needsKeys(n) || hasCommonKeying(n) {
			continue
		}
		return []finding{v.finding(srtpMismatch, frames(n.Answer.At, n.Offer.At),
			"%s answered the %s as %s, but %s offered %s. They have no common way to key SRTP, "+
				"so set both to the same kind of encryption.", n.Answer, n.Answer.Type, describeKeying(n.Answer), n.Offer, describeKeying(n.Offer))}
	}
	return nil
}

// needsKeys reports whether a side insists on SRTP. Keys in a plain profile are only an offer to use them (RFC 8643 §3).
func needsKeys(n *calls.Negotiation) bool {
	isSecure := func(s *calls.Section) bool { return strings.Contains(s.Proto, "SAVP") }
	bothUseSDES := len(n.Offer.Keying.Suites) > 0 && len(n.Answer.Keying.Suites) > 0
	carriesNothing := n.Offer.Mode == "inactive" || n.Answer.Mode == "inactive"
	// Two sides that agree on the profile and give no key at all have got theirs in another way.
	isKeyedElsewhere := n.Offer.Proto == n.Answer.Proto && !givesKey(n.Offer) && !givesKey(n.Answer)
	return (isSecure(n.Offer) || isSecure(n.Answer) || bothUseSDES) && !carriesNothing && !isKeyedElsewhere
}

func givesKey(s *calls.Section) bool {
	return len(s.Keying.Suites) > 0 || s.Keying.Fingerprint || s.Keying.Other
}

func hasCommonKeying(n *calls.Negotiation) bool {
	offer, answer := &n.Offer.Keying, &n.Answer.Keying
	hasCommonSuite := slices.ContainsFunc(answer.Suites, func(suite string) bool { return slices.Contains(offer.Suites, suite) })
	return hasCommonSuite || offer.Fingerprint && answer.Fingerprint || offer.Other && answer.Other
}

func describeKeying(s *calls.Section) string {
	var ways []string
	if len(s.Keying.Suites) > 0 {
		ways = append(ways, "a=crypto for "+show.Clip(listSome(s.Keying.Suites)))
	}
	if s.Keying.Fingerprint {
		ways = append(ways, "a fingerprint for DTLS")
	}
	if s.Keying.Other {
		ways = append(ways, "keys of another kind")
	}
	if len(ways) == 0 {
		ways = append(ways, "no key")
	}
	return s.Proto + " with " + strings.Join(ways, " and ")
}
