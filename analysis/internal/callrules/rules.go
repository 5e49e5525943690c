package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
)

// rule is a finding about one scope of a call, and how to look for it.
type rule[View any] struct {
	*findings.Rule
	// check returns the findings. It changes nothing.
	check func(View) []finding
}

// callRules run once on each call.
var callRules = []rule[*callView]{
	// rules_session.go
	{callRejected, checkCallRejected},
	{sessionExpired, checkSessionExpired},
	// rules_sdp.go
	{answerMissing, checkAnswerMissing},
	{noMediaAgreed, checkNoMediaAgreed},
	{algSuspected, checkALGSuspected},
	{sdpIrregular, checkSDPIrregular},
}

// transactionRules run on each transaction of each leg.
var transactionRules = []rule[transactionView]{
	// rules_transactions.go
	{requestUnanswered, checkRequestUnanswered},
	{requestIgnored, checkRequestIgnored},
	{ackMissing, checkAckMissing},
	{requestRejected, checkRequestRejected},
}

// lineRules run on each media line of each leg that is in use.
var lineRules = []rule[*lineView]{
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
	{oneWayNegotiated, checkOneWayNegotiated},
	// rules_destination.go
	{mediaWrongDestination, checkMediaWrongDestination},
	// rules_addresses.go
	{mediaWrongSource, checkMediaWrongSource},
	{mediaPortUnreachable, checkMediaPortUnreachable},
	{natSuspected, checkNATSuspected},
	// rules_content.go
	{payloadTypeNotNegotiated, checkPayloadTypes},
	{digitsNotNegotiated, checkDigits},
	{mediaUnframed, checkMediaUnframed},
	// rules_security.go
	{iceFailed, checkICEFailed},
	{dtlsFailed, checkDTLSFailed},
	{srtpMismatch, checkSRTPMismatch},
	// rules_roles.go
	{roleConflict, checkRoleConflict},
	{reconnectNotEchoed, checkReconnectNotEchoed},
	{reconnectInInitialOffer, checkReconnectInInitialOffer},
	{existingMismatch, checkExistingMismatch},
	{activePortNot9, checkActivePortNot9},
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
	aboutCapture := []*findings.Rule{signallingOnly, encryptedSignalling, otherSIP}
	return slices.Concat(aboutCapture, entries(callRules), entries(transactionRules), entries(lineRules))
}

func entries[View any](rules []rule[View]) (all []*findings.Rule) {
	for _, r := range rules {
		all = append(all, r.Rule)
	}
	return all
}

// checkCall runs all rules on a call.
func checkCall(c *calls.Call, now int64, stage stage, covered coverage.View) (found []finding) {
	call := newCallView(c, now, stage, covered)
	found = run(found, callRules, call)
	// Of the legs that show one fault in a transaction, the last is the nearest to where it lies.
	for _, leg := range slices.Backward(c.Legs) {
		for _, t := range leg.Transactions {
			found = run(found, transactionRules, transactionView{t, call})
		}
	}
	for _, line := range call.lines {
		found = run(found, lineRules, line)
	}
	return found
}

// run appends what some rules find, and leaves out what has been found already.
func run[View any](found []finding, rules []rule[View], view View) []finding {
	for _, r := range rules {
		for _, f := range r.check(view) {
			if !slices.ContainsFunc(found, f.repeats) {
				found = append(found, f)
			}
		}
	}
	return found
}
