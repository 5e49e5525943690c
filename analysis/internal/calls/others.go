package calls

import (
	"hash/maphash"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// MinUnanswered is how long a request must be repeated to count as unanswered. It is then sent a fourth time
	// (RFC 3261 §17.1.1.2), which loss by chance hardly explains.
	MinUnanswered = 3 * timers.Second
	// transactionLifetime is twice the 64*T1 after which no message of a transaction is sent (RFC 3261 §17.1.2.2).
	transactionLifetime = 64 * timers.Second
)

// countedMethods is those that are counted by name, in the order of a report. The last stands for any other.
var countedMethods = []string{"REGISTER", "OPTIONS", "SUBSCRIBE", "NOTIFY", "PUBLISH", "MESSAGE", "BYE", "other"}

// OtherTransactions sums up the SIP that belongs to no call.
type OtherTransactions struct {
	Methods []MethodCount
	// First is where the first transaction began, and FirstFailure where the first that failed did.
	First, FirstFailure packet.Mark
}

// MethodCount counts the transactions of one method.
type MethodCount struct {
	Method       string
	Transactions int64
	// Failures counts by status, with 0 for no response. It is nil if there was none.
	Failures map[Status]int64
}

// otherTransaction is a request on all of its hops.
type otherTransaction struct {
	method      int // in countedMethods
	first       packet.Mark
	lastRequest int64
	credentials authentication
	responded   bool
	failure     Status // or 0
}

// addOtherMessage takes a message of no call.
func (t *Tracker) addOtherMessage(p *dissect.Packet, m *sip.Message) {
	if m.Method == "ACK" || t.config.Call != "" {
		return
	}
	other := t.otherTransactionOf(p, m)
	status, auth := Status(m.Status), authenticationOf(m)
	if status == 0 {
		other.lastRequest, other.credentials = p.Time, auth
		return
	}
	other.responded = true
	if !status.IsFinal() {
		return
	}
	other.failure = 0
	isOrdinaryChallenge := status.IsChallenge() && (auth.stale || !auth.hasRealmOf(other.credentials))
	if status.IsFailure() && !status.IsRedirection() && !isOrdinaryChallenge {
		other.failure = status
	}
}

func (t *Tracker) otherTransactionOf(p *dissect.Packet, m *sip.Message) *otherTransaction {
	key := maphash.Comparable(textSeed, struct {
		callID, method string
		cseq           uint32
	}{m.CallID, m.Method, m.CSeq})
	if entry := t.others.Peek(key); entry != nil {
		return &entry.Value
	}
	t.makeRoomForOther(p.Time)
	method := slices.Index(countedMethods, m.Method)
	if method < 0 {
		method = len(countedMethods) - 1
	}
	other := &t.others.Add(key).Value
	other.method, other.first = method, packet.At(p)
	return other
}

func (t *Tracker) makeRoomForOther(now int64) {
	for oldest := t.others.Oldest(); oldest != nil; oldest = t.others.Oldest() {
		if now-oldest.Value.first.Time < transactionLifetime {
			if int64(t.others.Len()) < t.config.Limits.Max(limits.SIPTransactions) {
				return
			}
			if !oldest.Value.responded {
				t.config.Limits.Hit(limits.SIPTransactions)
			}
		}
		t.countOther(oldest)
	}
}

// countOther adds a transaction to the sums, and forgets it. The oldest must come first.
func (t *Tracker) countOther(entry *lru.Entry[uint64, otherTransaction]) {
	t.others.Remove(entry)
	other, sums := &entry.Value, &t.capture.Others
	if sums.Methods == nil {
		sums.First = other.first
		for _, method := range countedMethods {
			sums.Methods = append(sums.Methods, MethodCount{Method: method})
		}
	}
	count := &sums.Methods[other.method]
	count.Transactions++
	isUnanswered := !other.responded && other.lastRequest-other.first.Time >= MinUnanswered
	if other.failure == 0 && !isUnanswered {
		return
	}
	if count.Failures == nil {
		count.Failures = map[Status]int64{}
	}
	count.Failures[other.failure]++
	if !sums.FirstFailure.IsSet() {
		sums.FirstFailure = other.first
	}
}
