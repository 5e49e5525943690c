package callrules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

// maxExpiryLead is how long before the session expires its BYE is due, unless a third of the interval is less (RFC 4028 §10).
const maxExpiryLead = 32 * timers.Second

var (
	// calleesChoice holds the failures that say that the callee was reached, and did not take the call.
	calleesChoice = []calls.Status{480, 486, calls.RequestTerminated, 600, 603}
	// asksForRetry holds the failures that a caller mends by itself, in another INVITE.
	asksForRetry = []calls.Status{421, 422, 491, 494}
)

const (
	adviceOnRoute = "Check the number and the routes of the server that answered."
	adviceOnMedia = "The two sides have no media in common, so compare the offer's codecs and encryption with the callee's settings."
)

// rejectionAdvice says what to try for the common failures (RFC 3261 §21).
var rejectionAdvice = map[calls.Status]string{
	calls.Unauthorized: adviceOnCredentials, calls.ProxyAuthRequired: adviceOnCredentials,
	400: "The INVITE was malformed when it arrived, so look for a device that rewrites SIP.",
	403: "Check the caller's account, and whether its address may call that number.",
	404: adviceOnRoute, 410: adviceOnRoute, 484: adviceOnRoute, 604: adviceOnRoute,
	408: "The callee did not answer in time, so check that it is registered and can be reached.",
	415: adviceOnMedia, 488: adviceOnMedia, 606: adviceOnMedia,
	420: "The INVITE requires an extension that the peer lacks.",
	422: "Raise the caller's session interval to the Min-SE of the response.",
	482: "The call is routed in a loop.", 483: "The call is routed in a loop.",
	503: "The server is overloaded, or has no route left for the call.",
}

const adviceOnCredentials = "The INVITE had credentials and the caller gave up, so check its user name and password."

var callRejected = &findings.Rule{
	Code: "call-rejected", Severity: result.Error, Spec: "RFC 3261 §21",
	Meaning: "The final answer that the caller got is a failure. The callee's own choice (480, 486, 487, 600, 603) and a redirection " +
		"do not count, nor does a challenge, unless it met credentials and the caller gave up.",
	Causes: "A wrong number or password, no route, no common codec or encryption, or a server that is down.",
	Advice: "Read the status and its Reason or Warning header, and then the logs of the device that sent it.",
}

func checkCallRejected(v *callView) []finding {
	final := v.Final
	if final == nil || !final.Status.IsFailure() || v.Cancelled || !v.showsInitialInvite() {
		return nil
	}
	if final.Status.IsRedirection() || slices.Contains(calleesChoice, final.Status) {
		return nil
	}
	seen, origin := v.transactionsOf(final)
	if seen == nil || !v.hasGivenUp(seen) {
		return nil
	}
	response := origin.Final()
	advice := cmp.Or(rejectionAdvice[final.Status], "Look at its logs.")
	f := v.finding(callRejected, origin.Leg, frames(final.At, response.At), "%s rejected the call from %s with %s. %s",
		response.Flow.From(), final.Flow.To(), quoteStatus(response), advice)
	f.request = final.RequestID
	effect := fmt.Sprintf("The caller then got %s.", final.StatusLine())
	return []finding{f.concerningPeer(origin.Leg, calls.Callee).withEffect(effect)}
}

// showsInitialInvite reports false if the capture begins with a response that may be to a re-INVITE.
func (v *callView) showsInitialInvite() bool {
	return !v.MissedStart || v.Ringing.IsSet() || len(v.Messages) > 0 && !v.Messages[0].InDialog
}

// transactionsOf returns the transaction in which the caller got a failure, and the one in which that status was first sent.
// Both are nil if a limit left the failure out.
func (v *callView) transactionsOf(final *calls.Message) (seen, origin *calls.Transaction) {
	for t := range v.Transactions {
		response := t.Final()
		if response == nil || response.RequestID != final.RequestID || response.Status != final.Status {
			continue
		}
		if slices.Contains(t.Responses, final) {
			seen = t
		}
		if origin == nil || response.At.Frame < origin.Final().At.Frame {
			origin = t
		}
	}
	return seen, origin
}

// hasGivenUp reports whether no further INVITE is to be expected after a failure.
func (v *callView) hasGivenUp(t *calls.Transaction) bool {
	final := v.Final
	refused, mayRetry := t.RefusesCredentials()
	switch {
	case final.Status.IsChallenge() && !refused:
		return false
	case mayRetry || slices.Contains(asksForRetry, final.Status):
		return v.hasWaited(final.At.Time)
	}
	return v.isSettled(final.At.Time)
}

var sessionExpired = &findings.Rule{
	Code: "session-expired", Severity: result.Error, Spec: "RFC 4028 §10",
	Meaning: "The call was ended when its session timer ran out with no refresh.",
	Causes:  "The two sides disagree on who refreshes, or the refresh is lost at a NAT whose mapping has expired.",
	Advice:  "Check the session timer settings of the side that had to refresh, and keep NAT mappings alive.",
}

func checkSessionExpired(v *callView) []finding {
	bye := v.Ending
	if bye == nil || bye.Method != "BYE" || v.Partial {
		return nil
	}
	refresh := v.latestRefresh()
	if refresh.answer == nil || !endsSession(bye, refresh.answer) {
		return nil
	}
	timer := refresh.answer.SessionTimer
	explanation := "Nobody refreshed it, so check the session timer settings of both sides."
	var attemptAt packet.Mark
	switch {
	case refresh.failed != nil:
		attemptAt = refresh.failed.Request.At
		explanation = fmt.Sprintf("The %s that was to refresh it did not succeed.", requestName(refresh.failed.Request))
	case timer.HasRefresher:
		explanation = fmt.Sprintf("No refresh came from %s, whose turn it was, so check its session timer settings.", timer.Refresher)
	}
	lasted := show.Duration(bye.At.Time - refresh.answer.At.Time)
	f := v.finding(sessionExpired, refresh.leg, frames(bye.At, refresh.answer.At, attemptAt),
		"%s ended the call %s after a session timer of %d s was set. %s", bye.Flow.From(), lasted, timer.Seconds, explanation)
	if refresh.failed != nil {
		f.request = refresh.failed.RequestID
	}
	effect := fmt.Sprintf("The session timer of %d s then ran out, and %s ended the call.", timer.Seconds, bye.Flow.From())
	return []finding{f.concerningPeer(refresh.leg, timer.Refresher).withEffect(effect)}
}

// refresh is the latest start of the session timer.
type refresh struct {
	// answer is the 2xx that set the timer. It is nil if the latest had none, or may be missing from the capture.
	answer *calls.Message
	leg    *calls.Leg
	// failed is the latest attempt since then, or nil.
	failed *calls.Transaction
}

// latestRefresh goes by all legs, since a refresh may leave a proxy out, and a proxy may add the timer to a 2xx (RFC 4028 §8.2).
func (v *callView) latestRefresh() (r refresh) {
	var all []*calls.Transaction
	for t := range v.Transactions {
		if (t.Method == "INVITE" || t.Method == "UPDATE") && t.Began().Frame < v.Ended.Frame && !t.Leg.IsSpare() {
			all = append(all, t)
		}
	}
	slices.SortFunc(all, func(a, b *calls.Transaction) int { return cmp.Compare(a.Began().Frame, b.Began().Frame) })
	for _, t := range all {
		final := t.Final()
		isCopy := r.answer != nil && r.answer.RequestID == t.RequestID
		switch {
		case final != nil && final.Status.IsSuccess() && final.SessionTimer.Seconds > 0:
			r = refresh{answer: final, leg: t.Leg}
		case isCopy:
			continue
		case t.Request != nil && (final == nil && t.Request.TimesSent > 1 || final != nil && final.Status.IsFailure()):
			r.failed = t
		case final == nil || final.Status.IsSuccess():
			r = refresh{}
		}
	}
	return r
}

// endsSession reports whether a BYE came when the timer of a 2xx ran out. The refresher's own user may hang up before
// a refresh that is merely late, so a BYE from that side counts only at the very end, or if it gives the timer as its reason.
func endsSession(bye, answer *calls.Message) bool {
	timer := answer.SessionTimer
	interval := int64(timer.Seconds) * timers.Second
	earliest := interval - min(maxExpiryLead, interval/3)
	if timer.HasRefresher && bye.Requester == timer.Refresher && !namesSessionTimer(bye.Explanation) {
		earliest = interval
	}
	elapsed := bye.At.Time - answer.At.Time
	return elapsed >= earliest-calls.Grace && elapsed <= interval+calls.Grace
}

func namesSessionTimer(reason string) bool {
	reason = strings.ToLower(reason)
	return strings.Contains(reason, "session") && (strings.Contains(reason, "timer") || strings.Contains(reason, "expire"))
}
