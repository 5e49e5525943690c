package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

// maxForks bounds the answered dialogs that are told apart, and so what a flood of To tags can cost.
const maxForks = 16

// advance moves the call's state by a message that is no retransmission.
func (c *Call) advance(m *message, hasToTag bool) {
	switch {
	case m.method == "BYE" && m.isRequest():
		c.onBye(m)
	case m.method == "CANCEL" && m.isRequest():
		c.onCancel(m)
	case m.method == "INVITE" && m.isRequest():
		c.onInvite(m, hasToTag)
	case m.method == "INVITE" && m.status.isSuccess():
		c.onSuccess(m)
	case m.method == "INVITE" && m.status.isFailure():
		c.onFailure(m)
	}
}

func (c *Call) onInvite(m *message, hasToTag bool) {
	if c.answered.IsSet() {
		return
	}
	if hasToTag && c.missedStart { // a re-INVITE shows that the call was answered before
		c.answered = m.at
		c.keptDialog = m.dialog
		return
	}
	// After a rejection the caller may try again with a new CSeq, or a proxy with the same.
	wasRejected := c.finalStatus != 0 && c.finalStatus != requestTerminated && !c.cancelled
	if m.cseq > c.inviteCSeq || wasRejected {
		c.finalStatus = 0
		c.ended = packet.Mark{}
		c.cancelled = false
	}
	c.inviteCSeq = max(c.inviteCSeq, m.cseq)
}

func (c *Call) onSuccess(m *message) {
	if !c.answered.IsSet() {
		c.answered = m.at
		c.ended = packet.Mark{} // an answer outweighs a CANCEL that it crossed, and another fork's failure
		c.keptDialog = m.dialog
		c.inviteCSeq = m.cseq
	}
	if !c.finalStatus.isSuccess() {
		c.finalStatus = m.status
	}
	if c.confirmsDialog(m) {
		c.confirmed = append(c.confirmed, m.dialog)
	}
}

// confirmsDialog reports whether a 2xx adds a dialog to those that are confirmed (RFC 3261 §12.1).
func (c *Call) confirmsDialog(m *message) bool {
	answersInitialInvite := m.requester == caller && m.cseq == c.inviteCSeq
	if !answersInitialInvite || c.ended.IsSet() {
		return false
	}
	if len(c.confirmed) >= maxForks || slices.Contains(c.confirmed, m.dialog) {
		return false
	}
	return !c.hasMessage(func(o *message) bool { return o.method == "BYE" && o.dialog == m.dialog })
}

func (c *Call) onFailure(m *message) {
	if c.answered.IsSet() || m.cseq < c.inviteCSeq {
		return
	}
	c.finalStatus = m.status
	if !c.ended.IsSet() {
		c.ended = m.at
	}
}

func (c *Call) onCancel(m *message) {
	if c.answered.IsSet() || c.ended.IsSet() {
		return
	}
	c.cancelled = true
	c.ended = m.at
}

// onBye ends the call, unless it only drops the spare one of two forks that both answered.
func (c *Call) onBye(m *message) {
	if c.ended.IsSet() {
		return
	}
	if len(c.confirmed) > 1 && slices.Contains(c.confirmed, m.dialog) {
		c.confirmed = slices.DeleteFunc(c.confirmed, func(dialog string) bool { return dialog == m.dialog })
		c.keptDialog = c.confirmed[0]
		return
	}
	if c.isOtherFork(m.dialog) {
		return
	}
	c.ended = m.at
	c.cancelled = !c.answered.IsSet()
}

// isOtherFork reports whether a dialog was seen before, and is not the one that was kept.
func (c *Call) isOtherFork(dialog string) bool {
	if len(c.confirmed) == 0 || dialog == c.keptDialog || dialog == "" {
		return false
	}
	return c.hasMessage(func(m *message) bool { return m.dialog == dialog })
}

func (c *Call) state() string {
	switch {
	case c.isEstablished():
		return "established"
	case c.answered.IsSet():
		return "completed"
	case c.finalStatus == requestTerminated, c.finalStatus == 0 && c.cancelled:
		return "cancelled"
	case c.finalStatus != 0:
		return "rejected"
	}
	return "unanswered"
}
