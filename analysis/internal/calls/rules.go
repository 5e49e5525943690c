package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/result"
)

// lineRule is a finding about one media line of a call, and how to look for it.
type lineRule struct {
	*findings.Rule
	// check returns the line's findings. It changes nothing.
	check func(*lineView) []finding
}

// lineRules run on each media line of each call, in this order.
var lineRules = []lineRule{
	// rules_eid.go
	{eidMismatch, checkEIDMismatch},
	{eidOutOfTurn, checkEIDOutOfTurn},
	{passiveClosed, checkPassiveClosed},
	// rules_latching.go
	{passiveSentFirst, checkPassiveSentFirst},
	{passiveWrongDestination, checkPassiveWrongDestination},
	{passiveWrongSource, checkPassiveWrongSource},
	// rules_lifetime.go
	{closedEarly, checkClosedEarly},
	{oldConnectionKept, checkOldConnectionKept},
	{unnegotiatedConnection, checkUnnegotiatedConnection},
	{sentOnBothConnections, checkSentOnBothConnections},
	{idleConnectionKept, checkIdleConnectionKept},
	{unsolicitedData, checkUnsolicitedData},
	// rules_media.go
	{noMedia, checkNoMedia},
	{oneWayMedia, checkOneWayMedia},
	{natSuspected, checkNATSuspected},
	// rules_roles.go
	{roleConflict, checkRoleConflict},
	{reconnectNotEchoed, checkReconnectNotEchoed},
	{reconnectInInitialOffer, checkReconnectInInitialOffer},
	{existingMismatch, checkExistingMismatch},
	{activePortNot9, checkActivePortNot9},
	{sdpIrregular, checkSDPIrregular},
	// rules_setup.go
	{noConnectionAttempt, checkNoConnectionAttempt},
	{connectionRefused, checkConnectionRefused},
	{connectionUnanswered, checkConnectionUnanswered},
	{wrongInitiator, checkWrongInitiator},
	{thirdPartyConnection, checkThirdPartyConnection},
	{connectionLate, checkConnectionLate},
}

// Rules returns the catalogue of this package.
func Rules() []*findings.Rule {
	all := []*findings.Rule{signallingOnly, encryptedSignalling} // about the capture as a whole
	for _, r := range lineRules {
		all = append(all, r.Rule)
	}
	return all
}

// finding is what a rule returns: the finding for the report, and how it is to be treated.
type finding struct {
	*result.Finding
	// restsOnAbsence says that it proves nothing if the capture point sees no media at all.
	restsOnAbsence bool
	// oncePerMessage says that it is about the SIP message in its first frame, however many media lines show it.
	oncePerMessage bool
}

// callFindings is what the rules found in one call.
type callFindings struct {
	observed []*result.Finding
	absent   []*result.Finding // these rest on nothing having been seen
}

// checkCall runs the rules on each of a call's lines.
func checkCall(c *Call, now int64, stage stage) (found callFindings) {
	for _, l := range c.lines {
		view := newLineView(l, now, stage)
		for _, rule := range lineRules {
			for _, f := range rule.check(view) {
				found.add(f)
			}
		}
	}
	return found
}

func (c *callFindings) add(f finding) {
	repeats := func(o *result.Finding) bool { return o.Code == f.Code && o.Frames[0] == f.Frames[0] }
	if f.oncePerMessage && slices.ContainsFunc(c.observed, repeats) {
		return
	}
	if f.restsOnAbsence {
		c.absent = append(c.absent, f.Finding)
	} else {
		c.observed = append(c.observed, f.Finding)
	}
}

// finding makes a finding about the line's call.
func (v *lineView) finding(rule *findings.Rule, frames []int64, format string, args ...any) finding {
	return finding{Finding: rule.On(findings.Subject{Name: v.call.id, Ref: v.call.ref()}, frames, format, args...)}
}

// withDropCaution is for a finding that packets dropped by the capturing host would explain too.
func (v *lineView) withDropCaution(f finding) finding {
	f.Finding = v.call.tracker.config.Coverage.Qualify(f.Finding, v.call.first.Time, v.end)
	return f
}

// asAbsence is for a finding that rests on nothing having been seen.
func (v *lineView) asAbsence(f finding) finding {
	f.restsOnAbsence = true
	return v.withDropCaution(f)
}

// citeRFC4145 names a section of RFC 4145 in place of the rule's own source, if that RFC governs the negotiation.
func (f finding) citeRFC4145(n *negotiation, section string) finding {
	if n.dialect == rfc4145 {
		f.Spec = "RFC 4145 " + section
	}
	return f
}

// frames lists what a finding cites. The first is where the ladder shows it.
func frames(marks ...packet.Mark) []int64 {
	numbers := make([]int64, len(marks))
	for i, m := range marks {
		numbers[i] = m.Frame
	}
	return numbers
}
