package calls

import (
	"hash/maphash"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// maxHops bounds a call's signalling addresses and From tags, which are searched for every message.
	// It trades that cost against the length of the chain of proxies that is understood.
	maxHops = 16
	// evidencePerMessage leaves room for retransmissions: an unanswered INVITE is sent seven times (RFC 3261 §17.1.1.2).
	evidencePerMessage = 8
	// memoryOverrun is how many times the limit on memory the open calls may grow to. The limit itself only stops new calls.
	memoryOverrun = 2
)

// status is a response's status code (RFC 3261 §7.2), or 0 in a request.
type status int

const requestTerminated status = 487

func (s status) isFinal() bool   { return s >= 200 }
func (s status) isFailure() bool { return s >= 300 }
func (s status) isSuccess() bool { return s.isFinal() && !s.isFailure() }

// transaction names a request on all of its hops.
type transaction struct {
	requester party
	cseq      uint32
	method    string
}

// identity is the same for a message and its retransmissions.
type identity struct {
	status status
	transaction
	flow    dissect.Flow
	rseq    uint32
	dialog  string // the callee's tag
	sdpHash uint64
}

// message is a SIP message on one hop.
type message struct {
	identity
	at         packet.Mark
	timesSent  int
	duplicates duplicates.Detector
	text       *messageText // nil unless ladders are kept
}

func (m *message) isRequest() bool { return m.status == 0 }

func (m *message) sender() party {
	if m.isRequest() {
		return m.requester
	}
	return m.requester.other()
}

var sdpSeed = maphash.MakeSeed()

// receive adds a message to the call's facts.
func (c *Call) receive(p *dissect.Packet, parsed *sip.Message, firstFrame int64) {
	c.last = packet.At(p)
	c.addEvidence(p, firstFrame)

	body := parsed.SDP()
	m := message{identity: c.identify(p, parsed, body), at: packet.At(p)}
	if earlier := c.messageLike(&m.identity); earlier != nil {
		c.countSending(earlier, p)
		return
	}
	c.copyStrings(&m)
	c.advance(&m, parsed.To.Tag != "")
	if c.isFull() {
		c.tracker.config.Limits.Hit(limits.CallEvents)
		c.partial = true
		return
	}
	if !p.Whole() {
		c.partial = true
	}
	c.countSending(&m, p)
	c.addHost(m.sender(), p.Src)
	c.addHost(m.sender().other(), p.Dst)

	d := c.readSDP(&m, body)
	c.negotiate(&m, d)
	if c.tracker.config.Ladders {
		m.text = &messageText{reason: show.Clip(parsed.Reason), sdp: sdp.Mask(body), notes: notesOn(d)}
		c.charge(len(body))
	}
	c.messages = append(c.messages, m)
	c.charge(messageCost + len(m.dialog) + len(m.method))
}

// isFull reports whether the limits leave no room for another message.
func (c *Call) isFull() bool {
	bounds := c.tracker.config.Limits
	return int64(len(c.messages)) >= bounds.Max(limits.CallEvents) || c.tracker.memory > memoryOverrun*bounds.Max(limits.CallMemory)
}

func (c *Call) addEvidence(p *dissect.Packet, firstFrame int64) {
	config := &c.tracker.config
	if config.Evidence && int64(len(c.evidence)) < evidencePerMessage*config.Limits.Max(limits.CallEvents) {
		c.evidence = append(c.evidence, result.Packets{Flow: p.Flow, First: firstFrame, Last: p.Frame})
	}
}

// identify works out whose request a message belongs to, and learns the From tag of a new leg.
// The strings of the identity borrow from the message.
func (c *Call) identify(p *dissect.Packet, m *sip.Message, body string) identity {
	id := identity{
		transaction: transaction{requester: caller, cseq: m.CSeq, method: m.Method},
		flow:        p.Flow, status: status(m.Status), rseq: m.RSeq, dialog: m.To.Tag,
	}
	if body != "" {
		id.sdpHash = maphash.String(sdpSeed, body)
	}
	fromCalleeURI := m.From.URI == c.to && c.to != c.from
	toCallerTag := m.To.Tag != "" && slices.Contains(c.callerTags, m.To.Tag)
	switch {
	case slices.Contains(c.callerTags, m.From.Tag):
		if m.From.Tag == m.To.Tag && fromCalleeURI { // both ends chose one tag, or none
			id.requester = callee
		}
	case toCallerTag || fromCalleeURI:
		id.requester = callee
		id.dialog = m.From.Tag
	case len(c.callerTags) < maxHops:
		c.callerTags = append(c.callerTags, show.Clip(m.From.Tag))
	}
	return id
}

// copyStrings frees a message from the text that it was parsed from.
// Its method and dialog are mostly those of the message before, and then the two share one copy.
func (c *Call) copyStrings(m *message) {
	var previous identity
	if n := len(c.messages); n > 0 {
		previous = c.messages[n-1].identity
	}
	m.method = copyOrShare(m.method, previous.method)
	m.dialog = copyOrShare(m.dialog, previous.dialog)
}

func copyOrShare(text, copied string) string {
	if text == copied {
		return copied
	}
	return show.Clip(text)
}

// messageLike returns the call's message with an identity, or nil.
func (c *Call) messageLike(id *identity) *message {
	for i := range c.messages {
		if c.messages[i].identity == *id {
			return &c.messages[i]
		}
	}
	return nil
}

func (c *Call) hasMessage(matches func(*message) bool) bool {
	for i := range c.messages {
		if matches(&c.messages[i]) {
			return true
		}
	}
	return false
}

// countSending counts a packet of a message, unless it is only the capture's own duplicate.
func (c *Call) countSending(m *message, p *dissect.Packet) {
	if p.Protocol == dissect.UDP {
		verdict := m.duplicates.Observe(0, p)
		c.duplicates.Add(verdict, p.Frame)
		if verdict != duplicates.New {
			return
		}
	}
	m.timesSent++
}

func (c *Call) addHost(p party, a dissect.Addr) {
	if len(c.hosts[p]) < maxHops && !slices.Contains(c.hosts[p], a) {
		c.hosts[p] = append(c.hosts[p], a)
	}
}
