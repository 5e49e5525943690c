package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// maxHops bounds a call's signalling addresses and From tags, which are searched for every message.
	// It trades that cost against the length of the chain of proxies that is understood.
	maxHops = 16
	// maxTag is how much of a tag or a method tells messages apart.
	maxTag = 256
	// evidencePerMessage leaves room for retransmissions: an unanswered INVITE is sent seven times (RFC 3261 §17.1.1.2).
	evidencePerMessage = 8
	// memoryOverrun is how many times the limit on memory the open calls may grow to. The limit itself only stops new calls.
	memoryOverrun = 2
)

// receive adds a message to the call's facts.
func (c *Call) receive(p *dissect.Packet, parsed *sip.Message, firstFrame int64) {
	c.Last = packet.At(p)
	c.addEvidence(p.Flow, firstFrame, p.Frame)

	body := parsed.SDP()
	id := c.identify(p, parsed, body)
	if earlier := c.messageLike(&id); earlier != nil {
		c.countSending(earlier, p)
		return
	}
	m := &Message{identity: id, At: packet.At(p)}
	c.copyStrings(m)
	m.readHeaders(parsed)

	leg := c.legOf(m, parsed)
	m.showsAnswer = leg != nil && leg.isOnlySignOfAnswer(m)
	if c.isSeenByCaller(leg, m) {
		c.advance(m)
	}
	c.noteDialog(m.Dialog)
	if leg == nil || c.isFull() {
		c.tracker.config.Limits.Hit(limits.CallEvents)
		c.Partial = true
		return
	}
	if !p.Whole() {
		c.Partial = true
	}
	c.countSending(m, p)
	c.addHost(m.Sender(), p.Src)
	c.addHost(m.Sender().Other(), p.Dst)
	c.Messages = append(c.Messages, m)
	c.charge(messageCost + len(m.Dialog) + len(m.Method) + len(m.Reason) + len(m.Explanation))

	d := c.readSDP(m, parsed, body)
	leg.add(m, parsed, d)
	c.findLinks(m, parsed, d)
	c.awaitErrors(m)
	if c.tracker.config.Ladders {
		c.keepText(m, parsed, p.Payload, d)
	}
}

// isFull reports whether the limits leave no room for another message.
func (c *Call) isFull() bool {
	bounds := c.tracker.config.Limits
	return int64(len(c.Messages)) >= bounds.Max(limits.CallEvents) || c.tracker.memory > memoryOverrun*bounds.Max(limits.CallMemory)
}

func (c *Call) addEvidence(flow dissect.Flow, firstFrame, lastFrame int64) {
	config := &c.tracker.config
	if config.Evidence && int64(len(c.evidence)) < evidencePerMessage*config.Limits.Max(limits.CallEvents) {
		c.evidence = append(c.evidence, result.Packets{Flow: flow, First: firstFrame, Last: lastFrame})
	}
}

func clipTag(tag string) string { return tag[:min(len(tag), maxTag)] }

// identify works out whose request a message belongs to, and learns the From tag of a new leg.
// The strings of the identity borrow from the message.
func (c *Call) identify(p *dissect.Packet, m *sip.Message, body string) identity {
	fromTag, toTag := clipTag(m.From.Tag), clipTag(m.To.Tag)
	id := identity{
		RequestID: RequestID{Requester: Caller, CSeq: m.CSeq, Method: clipTag(m.Method)},
		Flow:      p.Flow, Status: Status(m.Status), Dialog: toTag, rseq: m.RSeq, branch: hashOf(m.Branch()), sdpHash: hashOf(body),
	}
	fromCalleeURI := m.From.URI == c.to && c.to != c.from
	toCallerTag := toTag != "" && slices.Contains(c.callerTags, toTag)
	switch {
	case slices.Contains(c.callerTags, fromTag):
		if fromTag == toTag && fromCalleeURI { // both ends chose one tag, or none
			id.Requester = Callee
		}
	case toCallerTag || fromCalleeURI:
		id.Requester = Callee
		id.Dialog = fromTag
	case len(c.callerTags) < maxHops:
		c.callerTags = append(c.callerTags, show.Clip(fromTag))
	}
	return id
}

// copyStrings frees a message from the text that it was parsed from.
// Its method and dialog are mostly those of the message before, and then the two share one copy.
func (c *Call) copyStrings(m *Message) {
	var previous identity
	if n := len(c.Messages); n > 0 {
		previous = c.Messages[n-1].identity
	}
	m.Method = copyOrShare(m.Method, previous.Method)
	m.Dialog = copyOrShare(m.Dialog, previous.Dialog)
}

func copyOrShare(text, copied string) string {
	if text == copied {
		return copied
	}
	return show.Clip(text)
}

// messageLike returns the call's message with an identity, or nil.
func (c *Call) messageLike(id *identity) *Message {
	for _, m := range c.Messages {
		if m.identity == *id {
			return m
		}
	}
	return nil
}

// countSending counts a packet of a message, unless it is only the capture's own duplicate.
func (c *Call) countSending(m *Message, p *dissect.Packet) {
	if p.Protocol == dissect.UDP {
		verdict := m.duplicates.Observe(0, p)
		c.duplicates.Add(verdict, p.Frame)
		if verdict != duplicates.New {
			return
		}
	}
	m.TimesSent++
	if m.TimesSent > 1 {
		m.addRepeat(packet.At(p))
	}
}

func (c *Call) addHost(p Party, a dissect.Addr) {
	if len(c.hosts[p]) < maxHops && !slices.Contains(c.hosts[p], a) {
		c.hosts[p] = append(c.hosts[p], a)
	}
}
