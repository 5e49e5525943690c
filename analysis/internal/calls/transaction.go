package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

// Transaction is a request and its responses on one leg (RFC 3261 §17). An ACK is kept with its INVITE.
type Transaction struct {
	RequestID
	Leg *Leg
	// Request is nil if only responses were captured.
	Request   *Message
	Responses []*Message
	// Acks holds each ACK with the CSeq of an INVITE. A forked INVITE has one for each answer.
	Acks []*Message

	branch uint64
}

// Began returns the place of its first message.
func (t *Transaction) Began() packet.Mark {
	if t.Request != nil {
		return t.Request.At
	}
	return t.Responses[0].At
}

// Final returns the first final response, or nil.
func (t *Transaction) Final() *Message {
	for _, m := range t.Responses {
		if m.Status.IsFinal() {
			return m
		}
	}
	return nil
}

// RefusesCredentials reports whether the final response challenges a request that had credentials.
// mayRetry says that the caller can still mend that: only their nonce was refused, or another realm is asked for.
func (t *Transaction) RefusesCredentials() (refused, mayRetry bool) {
	final := t.Final()
	if final == nil || t.Request == nil {
		return false, false
	}
	refused = final.auth.meets(t.Request.auth)
	return refused, refused && (final.auth.stale || !final.auth.hasRealmOf(t.Request.auth))
}

// isOpen reports whether more messages are due: a final response, or the ACK of an INVITE.
func (t *Transaction) isOpen() bool {
	return t.Final() == nil || t.Method == "INVITE" && len(t.Acks) == 0
}

// transactionOf returns the transaction of a request on one branch, or nil.
func (leg *Leg) transactionOf(id RequestID, branch uint64) *Transaction {
	for _, t := range slices.Backward(leg.Transactions) {
		if t.branch == branch && t.RequestID == id {
			return t
		}
	}
	return nil
}

// latestTransaction returns the latest transaction of a request on any branch, or nil.
func (leg *Leg) latestTransaction(id RequestID) *Transaction {
	for _, t := range slices.Backward(leg.Transactions) {
		if t.RequestID == id {
			return t
		}
	}
	return nil
}

func (leg *Leg) sawRequest(id RequestID) bool {
	t := leg.latestTransaction(id)
	return t != nil && t.Request != nil
}

// isOnlySignOfAnswer reports whether a message is the ACK of a 2xx that the capture lacks.
// The ACK of a failure would have the branch of its INVITE (RFC 3261 §17.1.1.3).
func (leg *Leg) isOnlySignOfAnswer(m *Message) bool {
	invite := RequestID{m.Requester, m.CSeq, "INVITE"}
	return m.Method == "ACK" && m.InDialog && leg.sawRequest(invite) && leg.transactionOf(invite, m.branch) == nil && !leg.showsResponses()
}

func (leg *Leg) addToTransaction(m *Message) {
	if m.Method == "ACK" {
		if invite := leg.latestTransaction(RequestID{m.Requester, m.CSeq, "INVITE"}); invite != nil {
			invite.Acks = append(invite.Acks, m)
		}
		return
	}
	t := leg.transactionOf(m.RequestID, m.branch)
	if t == nil && !m.IsRequest() { // a middlebox may have rewritten the Via
		t = leg.latestTransaction(m.RequestID)
	}
	if t == nil {
		t = &Transaction{RequestID: m.RequestID, Leg: leg, branch: m.branch}
		leg.Transactions = append(leg.Transactions, t)
	}
	if !m.IsRequest() {
		t.Responses = append(t.Responses, m)
	} else if t.Request == nil {
		t.Request = m
	}
}

// Transactions yields those of all legs.
func (c *Call) Transactions(yield func(*Transaction) bool) {
	for _, leg := range c.Legs {
		for _, t := range leg.Transactions {
			if !yield(t) {
				return
			}
		}
	}
}
