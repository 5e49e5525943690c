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
)

// minUnacknowledged is how long a 2xx must be repeated. It is then sent a fifth time (RFC 3261 §13.3.1.4),
// which neither loss by chance nor a caller that waits for its other side explains.
const minUnacknowledged = 7 * timers.Second

// The responses that say that a dialog is gone (RFC 3261 §12.2.1.2).
const (
	requestTimeout calls.Status = 408
	noSuchDialog   calls.Status = 481
)

// finding makes a finding about the transaction, which concerns the peer that was to answer it.
func (v transactionView) finding(rule *findings.Rule, frames []int64, format string, args ...any) finding {
	f := v.call.finding(rule, v.Leg, frames, format, args...).concerningPeer(v.Leg, v.Requester.Other())
	f.request = v.RequestID
	return f
}

func requestName(m *calls.Message) string {
	if m.Method == "INVITE" && m.IsRequest() && m.InDialog {
		return "re-INVITE"
	}
	return m.Method
}

func sendings(m *calls.Message) string {
	if m.TimesSent == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times in %s", m.TimesSent, show.Duration(m.LastSent().Time-m.At.Time))
}

var requestUnanswered = &findings.Rule{
	Code: "request-unanswered", Severity: result.Error, Spec: "RFC 3261 §17.1",
	Meaning: "An INVITE or BYE was repeated for 3 s or more, or drew an ICMP error or a TCP reset, and got no response. " +
		"A fork or a first try does not count if another one was reached.",
	Causes: "The peer is down or at another address, a firewall drops the request or its responses, " +
		"or a NAT has forgotten the mapping. A large INVITE may lose its fragments.",
	Advice: "Capture next to the peer. If the request arrives there, follow the response to the address in the Via.",
}

func checkRequestUnanswered(v transactionView) []finding {
	request := v.Request
	if request == nil || v.Method != "INVITE" && v.Method != "BYE" || len(v.Acks) > 0 {
		return nil
	}
	response := v.responseThatEndsRepeats()
	since := request.At
	if response != nil {
		since = response.At
	}
	lateRepeat := request.RepeatFrom(since.Time + calls.MinUnanswered)
	isRefused := response == nil && v.wasRefusedForGood()
	if !lateRepeat.IsSet() && !isRefused || v.isSpareFork() || hasSucceeded(v.retry()) {
		return nil
	}
	evidence, explanation := v.explainNoResponse(response)
	f := v.finding(requestUnanswered, frames(request.At, evidence, lateRepeat),
		"%s sent its %s to %s %s and got no response. %s",
		request.Flow.From(), requestName(request), request.Flow.To(), sendings(request), explanation)
	return []finding{v.call.withDropCaution(f)}
}

// wasRefusedForGood reports whether the transport refused a request, and its sender did not try again.
// A capture may well end with a refused INVITE, since nothing follows that. One that ends with a refused BYE proves less.
func (v transactionView) wasRefusedForGood() bool {
	refusal := refusalOf(v.Request)
	if !refusal.IsSet() || v.retry() != nil {
		return false
	}
	return v.call.hasWaited(refusal.Time) || v.Method == "INVITE" && v.call.stage == callIsOver
}

// refusalOf returns the reset or the ICMP error that shows that a request's last sending was not taken. It is not set if there is none.
func refusalOf(request *calls.Message) packet.Mark {
	if e := request.Error; e != nil && !e.TooBig() && e.Last.Frame > request.LastSent().Frame {
		return e.First
	}
	return request.Reset
}

// retry returns the sender's latest try of the same request at another server or on a new connection (RFC 3263 §4.3), or nil.
func (v transactionView) retry() (latest *calls.Transaction) {
	at := v.Request.At
	for t := range v.call.Transactions {
		if t.Request == nil || t.RequestID != v.RequestID || t.Request.At.Frame <= at.Frame {
			continue
		}
		isForwarded := t.Request.Flow.From() == v.Request.Flow.To() // by a proxy on the same host
		if t.Request.Flow.Src == v.Request.Flow.Src && !isForwarded {
			latest, at = t, t.Request.At
		}
	}
	return latest
}

// hasSucceeded may be given nil.
func hasSucceeded(t *calls.Transaction) bool {
	return t != nil && t.Final() != nil && t.Final().Status.IsSuccess()
}

// isSettled reports whether nothing more is to be expected from what happened at a time.
func (v *callView) isSettled(time int64) bool { return v.stage == callIsOver || v.hasWaited(time) }

// responseThatEndsRepeats returns nil if there was none. Only an INVITE rests after a provisional one (RFC 3261 §17.1.2.2).
func (v transactionView) responseThatEndsRepeats() *calls.Message {
	if v.Method == "INVITE" && len(v.Responses) > 0 {
		return v.Responses[0]
	}
	return v.Final()
}

// isSpareFork reports whether an initial INVITE was one of several tries, and another reached a peer.
func (v transactionView) isSpareFork() bool {
	if v.Method != "INVITE" || v.Request.InDialog {
		return false
	}
	return v.Leg.IsSpare() || slices.ContainsFunc(v.call.Legs, func(o *calls.Leg) bool { return v.Leg.IsSiblingOf(o) && v.wasReached(o) })
}

// wasReached reports whether a leg shows a response, or an INVITE that needed no repeat while this one did.
// A leg that had failed before is no fork: it is why this one was tried.
func (v transactionView) wasReached(leg *calls.Leg) bool {
	if leg.Ended.IsSet() && leg.Ended.Frame < v.Request.At.Frame {
		return false
	}
	return slices.ContainsFunc(leg.Transactions, func(t *calls.Transaction) bool {
		if len(t.Responses) > 0 {
			return true
		}
		hadItsTime := v.Request.LastSent().Time-t.Request.At.Time >= calls.Grace
		return t.Method == "INVITE" && t.Request.TimesSent == 1 && t.Request.Error == nil && hadItsTime
	})
}

func (v transactionView) explainNoResponse(response *calls.Message) (evidence packet.Mark, explanation string) {
	switch e := v.Request.Error; {
	case response != nil:
		return response.At, fmt.Sprintf("A %d passed the capture point on its way to %s, so look for a NAT or firewall in front of the sender.",
			response.Status, response.Flow.To())
	case v.Request.Reset.IsSet():
		return v.Request.Reset, "The connection was reset, so the peer has restarted, or a firewall or NAT had forgotten the connection."
	case e == nil:
		return packet.Mark{}, "Check that the peer is up at that address, and that no firewall drops SIP in either direction."
	case e.PortUnreachable():
		return e.First, fmt.Sprintf("It drew %s%s, so nothing listens there or a firewall rejects it.", e.ICMPError, fromReporter(e))
	case e.TooBig():
		return e.First, fmt.Sprintf("It drew %s%s, so shorten the message or send it over TCP.", e.ICMPError, fromReporter(e))
	default:
		return e.First, fmt.Sprintf("It drew %s%s, so check the route and the firewall there.", e.ICMPError, fromReporter(e))
	}
}

func fromReporter(e *calls.ErrorRun) string {
	if !e.Reporter.IsValid() {
		return ""
	}
	return " from " + e.Reporter.String()
}

var requestIgnored = &findings.Rule{
	Code: "request-ignored", Severity: result.Warning, Spec: "RFC 3261 §17.1.2.2",
	Meaning: "An UPDATE, PRACK or CANCEL was repeated for 3 s or more, and got no final response.",
	Causes:  "The peer does not know the method, the request's route is wrong, or a NAT has forgotten the mapping.",
	Advice:  "Capture next to the peer. A session may be refreshed by re-INVITE in place of UPDATE.",
}

// costOfIgnoring holds the requests, beside INVITE and BYE, without which a call goes wrong.
var costOfIgnoring = map[string]string{
	"UPDATE": "The session is then neither changed nor refreshed.",
	"PRACK":  "The callee may then give up the call.",
	"CANCEL": "The callee may then go on ringing.",
}

func checkRequestIgnored(v transactionView) []finding {
	cost, matters := costOfIgnoring[v.Method]
	if !matters || v.Request == nil || v.Final() != nil || v.Leg.IsSpare() {
		return nil
	}
	lateRepeat := v.Request.RepeatFrom(v.Request.At.Time + calls.MinUnanswered)
	if !lateRepeat.IsSet() {
		return nil
	}
	f := v.finding(requestIgnored, frames(v.Request.At, lateRepeat), "%s sent its %s to %s %s and got no final response. %s Check its route.",
		v.Request.Flow.From(), v.Method, v.Request.Flow.To(), sendings(v.Request), cost)
	return []finding{v.call.withDropCaution(f)}
}

var ackMissing = &findings.Rule{
	Code: "ack-missing", Severity: result.Error, Spec: "RFC 3261 §13.3.1.4",
	Meaning: "The 2xx to an INVITE was repeated for 7 s or more, so no ACK that matched it arrived. The call is cut off after 32 s.",
	Causes:  "The Contact or Record-Route of the 2xx gives an address that cannot be reached, a SIP ALG changed it, or a firewall drops the ACK.",
	Advice:  "Compare the address to which the ACK is sent with the one from which the 2xx came.",
}

func checkAckMissing(v transactionView) []finding {
	if v.Method != "INVITE" {
		return nil
	}
	lateRepeat := func(m *calls.Message) packet.Mark { return m.RepeatFrom(m.At.Time + minUnacknowledged) }
	answer := find(v.Responses, func(m *calls.Message) bool {
		return m.Status.IsSuccess() && lateRepeat(m).IsSet()
	})
	if answer == nil {
		return nil
	}
	ack := v.closestAck(answer)
	var ackAt packet.Mark
	if ack != nil {
		ackAt = ack.At
	}
	f := v.finding(ackMissing, frames(answer.At, ackAt, lateRepeat(answer)),
		"%s sent its %d to %s %s, so it got no ACK. %s",
		answer.Flow.From(), answer.Status, answer.Flow.To(), sendings(answer), explainMissingAck(answer, ack))
	return []finding{v.call.withDropCaution(f)}
}

// closestAck returns the ACK on any leg that came nearest to acknowledging a 2xx, or nil.
func (v transactionView) closestAck(answer *calls.Message) (closest *calls.Message) {
	best := -1
	for _, m := range v.call.Messages {
		if m.Method != "ACK" || m.Requester != v.Requester || m.At.Frame < answer.At.Frame || v.acknowledgesAnother(m, answer) {
			continue
		}
		rank := 0
		for _, holds := range [...]bool{m.Flow.Dst == answer.Flow.Src, matches(m, answer)} {
			rank *= 2
			if holds {
				rank++
			}
		}
		if rank > best {
			closest, best = m, rank
		}
	}
	return closest
}

func matches(ack, answer *calls.Message) bool {
	return ack.CSeq == answer.CSeq && ack.Dialog == answer.Dialog
}

// acknowledgesAnother reports whether an ACK belongs to another fork or a later INVITE.
func (v transactionView) acknowledgesAnother(ack, answer *calls.Message) bool {
	return !matches(ack, answer) && slices.ContainsFunc(v.call.Messages, func(m *calls.Message) bool {
		return m.Method == "INVITE" && m.Status.IsFinal() && m.Requester == ack.Requester && matches(ack, m)
	})
}

func explainMissingAck(answer, ack *calls.Message) string {
	switch {
	case ack == nil:
		return fmt.Sprintf("No ACK passed the capture point: check that the %d arrives, and that its Contact can be reached.", answer.Status)
	case ack.CSeq != answer.CSeq:
		return fmt.Sprintf("An ACK passed the capture point, but did not match: its CSeq is %d and not %d.", ack.CSeq, answer.CSeq)
	case ack.Dialog != answer.Dialog:
		return "An ACK passed the capture point, but did not match: it has another tag. Look for a device that rewrites SIP."
	case ack.At.Frame > answer.LastSent().Frame:
		return "A matching ACK passed the capture point only after that. Look for loss, or for a caller that holds it back."
	case ack.Flow.To() != answer.Flow.From() && ack.Flow.Protocol == answer.Flow.Protocol:
		return fmt.Sprintf("A matching ACK passed the capture point, but only as far as %s. Check the Contact and Record-Route of the %d.",
			ack.Flow.To(), answer.Status)
	}
	return "A matching ACK passed the capture point on its way there, so look for a firewall or NAT beyond that point."
}

var requestRejected = &findings.Rule{
	Code: "request-rejected", Severity: result.Warning, Spec: "RFC 3261 §12.2.1.2, §15.1.1",
	Meaning: "A BYE failed, or a request inside the call got 408 or 481. BYEs that crossed, challenges and refused offers do not count.",
	Causes:  "The peer has restarted or has already dropped the call, or the request's tags or route were changed on the way.",
	Advice:  "Compare the Call-ID, the tags and the Route with those of the INVITE and its 2xx. The peer may still be on the line.",
}

func checkRequestRejected(v transactionView) []finding {
	response := v.Final()
	if response == nil || !v.isFailureInCall(response) || v.crossedBye(response) || !v.call.isSettled(response.At.Time) {
		return nil
	}
	var requestAt packet.Mark
	if v.Request != nil {
		requestAt = v.Request.At
	}
	advice := "Its sender has hung up, but the peer may stay on the line."
	switch response.Status {
	case noSuchDialog:
		advice = "The peer does not know the dialog, so compare the tags with those of the INVITE and its answer."
	case requestTimeout:
		advice = "The request did not get through to the far end, so check the route to it."
	}
	f := v.finding(requestRejected, frames(response.At, requestAt), "%s answered the %s from %s with %s. %s",
		response.Flow.From(), v.Method, response.Flow.To(), quoteStatus(response), advice)
	return []finding{f.withEffect(fmt.Sprintf("%s then reported %s.", response.Flow.From(), response.StatusLine()))}
}

func quoteStatus(m *calls.Message) string {
	if m.Explanation == "" {
		return m.StatusLine()
	}
	return m.StatusLine() + " (" + m.Explanation + ")"
}

func (v transactionView) isFailureInCall(response *calls.Message) bool {
	if v.Method == "BYE" {
		return response.Status.IsFailure() && !response.Status.IsChallenge()
	}
	if response.Status != requestTimeout && response.Status != noSuchDialog || v.Method == "CANCEL" || v.Leg.IsSpare() {
		return false
	}
	// What was sent before the answer may be of a fork that lost, and after the BYE the dialog is rightly gone.
	sentAt := response.At
	if v.Request != nil {
		sentAt = v.Request.At
	}
	answered := v.Leg.Answered
	isEnded := v.call.Ended.IsSet() && v.call.Ended.Frame < response.At.Frame
	return answered.IsSet() && answered.Frame <= sentAt.Frame && response.Dialog == v.Leg.KeptDialog && !isEnded
}

// crossedBye reports whether the party that refused a request was hanging up itself.
func (v transactionView) crossedBye(response *calls.Message) bool {
	return slices.ContainsFunc(v.call.Messages, func(m *calls.Message) bool {
		return m.Method == "BYE" && m.Requester != v.Requester && m.At.Time < response.At.Time+calls.Grace
	})
}
