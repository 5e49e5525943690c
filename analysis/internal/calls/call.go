package calls

import (
	"hash/maphash"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	maxCallID = 1024
	maxHosts  = 16
	// Rough sizes in bytes, for the limit on memory.
	callCost    = 900
	messageCost = 200
	sideCost    = 700
)

// party is one end of a call.
type party uint8

const (
	caller party = iota
	callee
)

func (p party) other() party { return 1 - p }

func (p party) String() string { return [...]string{"the caller", "the callee"}[p] }

// transaction names a request on all of its hops.
type transaction struct {
	by     party
	cseq   uint32
	method string
}

// identity is the same for a message and its retransmissions.
type identity struct {
	flow dissect.Flow
	transaction
	status int
	rseq   uint32
	dialog string // the callee's tag
	body   uint64
}

type message struct {
	identity
	at      packet.Mark
	repeats int
	echo    duplicates.Detector
	// Kept for the ladder.
	reason, sdp string
	notes       []string
}

func (m *message) sender() party {
	if m.status != 0 {
		return m.by.other()
	}
	return m.by
}

// Call is the facts about one Call-ID.
type Call struct {
	tracker    *Tracker
	entry      *lru.Entry[string, Call]
	timer      timers.Timer
	id         string
	number     int64
	from, to   string
	callerTags []string
	hosts      [2][]dissect.Addr // each party's signalling addresses, proxies among them
	messages   []message
	rounds     []*round
	lines      []*line

	first, last, answered, ended packet.Mark
	status                       int
	invite                       uint32   // CSeq of the latest initial INVITE
	confirmed                    []string // dialogs that were answered and not ended
	winner                       string   // the dialog that is judged
	cancelled                    bool
	midCall                      bool // its beginning was not captured
	partial                      bool // a message was cut, left out, or may have fallen between two files
	chosen, over                 bool

	evidence []result.Packets
	echoes   duplicates.Counter
	alerted  findings.Alerted
	memory   int64
}

var bodySeed = maphash.MakeSeed()

func (c *Call) receive(p *dissect.Packet, m *sip.Message, firstFrame int64) {
	config, body := &c.tracker.config, m.SDP()
	id := c.identify(p, m)
	if body != "" {
		id.body = maphash.String(bodySeed, body)
	}
	c.last = packet.At(p)
	full := int64(len(c.messages)) >= config.Limits.Max(limits.CallEvents) || c.tracker.memory > 2*config.Limits.Max(limits.CallMemory)
	if config.Evidence && int64(len(c.evidence)) < 8*config.Limits.Max(limits.CallEvents) {
		c.evidence = append(c.evidence, result.Packets{Flow: p.Flow, First: firstFrame, Last: p.Frame})
	}
	if i := slices.IndexFunc(c.messages, func(m message) bool { return m.identity == id }); i >= 0 {
		c.repeat(&c.messages[i], p)
		return
	}
	id.method, id.dialog = show.Clip(id.method), show.Clip(id.dialog)
	msg := message{identity: id, at: packet.At(p), repeats: -1}
	c.advance(&msg, m.To.Tag == "")
	if full {
		config.Limits.Hit(limits.CallEvents)
		c.partial = true
		return
	}
	c.repeat(&msg, p)
	c.addHost(msg.sender(), p.Src)
	c.addHost(msg.sender().other(), p.Dst)
	var d *description
	if body != "" {
		d = c.describe(&msg, sdp.Parse(body))
		c.memory += int64(len(body) + sideCost*len(d.sides))
	}
	c.partial = c.partial || !p.Whole()
	c.negotiate(&msg, d)
	if config.Ladders {
		msg.reason, msg.sdp = show.Clip(m.Reason), sdp.Mask(body)
		msg.notes = d.notes()
		c.memory += int64(len(body))
	}
	c.messages = append(c.messages, msg)
	c.memory += int64(messageCost + len(id.dialog) + len(id.method))
}

func (c *Call) identify(p *dissect.Packet, m *sip.Message) identity {
	id := identity{flow: p.Flow, transaction: transaction{caller, m.CSeq, m.Method}, status: m.Status, rseq: m.RSeq, dialog: m.To.Tag}
	switch {
	case slices.Contains(c.callerTags, m.From.Tag):
		if m.From.Tag == m.To.Tag && m.From.URI == c.to && c.to != c.from { // both ends chose one tag, or none
			id.by = callee
		}
	case m.To.Tag != "" && slices.Contains(c.callerTags, m.To.Tag), m.From.URI == c.to && c.to != c.from:
		id.by, id.dialog = callee, m.From.Tag
	case len(c.callerTags) < maxHosts: // another leg of a back-to-back agent that keeps the Call-ID
		c.callerTags = append(c.callerTags, show.Clip(m.From.Tag))
	}
	return id
}

// repeat counts a sighting of a message, and tells a retransmission from the capture's own copy.
func (c *Call) repeat(m *message, p *dissect.Packet) {
	if p.Protocol == dissect.UDP {
		verdict := m.echo.Observe(0, p)
		if c.echoes.Add(verdict, p.Frame); verdict != duplicates.New {
			return
		}
	}
	m.repeats++
}

func (c *Call) addHost(p party, a dissect.Addr) {
	if len(c.hosts[p]) < maxHosts && !slices.Contains(c.hosts[p], a) {
		c.hosts[p] = append(c.hosts[p], a)
	}
}

// advance moves the call's state. untagged says that the message has no To tag.
func (c *Call) advance(m *message, untagged bool) {
	switch {
	case m.method == "BYE" && m.status == 0:
		c.bye(m)
	case m.method == "CANCEL" && m.status == 0:
		if !c.answered.IsSet() && !c.ended.IsSet() {
			c.cancelled, c.ended = true, m.at
		}
	case m.method != "INVITE":
	case m.status == 0 && !untagged && c.midCall && !c.answered.IsSet():
		c.answered, c.winner = m.at, m.dialog // a re-INVITE shows that it was answered before
	case m.status == 0:
		if !c.answered.IsSet() {
			if m.cseq > c.invite || c.status != 0 && c.status != 487 && !c.cancelled {
				c.status, c.ended, c.cancelled = 0, packet.Mark{}, false
			}
			c.invite = max(c.invite, m.cseq)
		}
	case m.status/100 == 2:
		c.accept(m)
	case m.status >= 300 && !c.answered.IsSet() && m.cseq >= c.invite:
		if c.status = m.status; !c.ended.IsSet() {
			c.ended = m.at
		}
	}
}

func (c *Call) accept(m *message) {
	if !c.answered.IsSet() {
		c.answered, c.ended, c.winner, c.invite = m.at, packet.Mark{}, m.dialog, m.cseq
	}
	if c.status/100 != 2 {
		c.status = m.status
	}
	if !c.ended.IsSet() && m.by == caller && m.cseq == c.invite && len(c.confirmed) < maxHosts && !slices.Contains(c.confirmed, m.dialog) &&
		!slices.ContainsFunc(c.messages, func(o message) bool { return o.method == "BYE" && o.dialog == m.dialog }) {
		c.confirmed = append(c.confirmed, m.dialog)
	}
}

// bye ends the call, unless it only drops the spare one of two forks that both answered.
func (c *Call) bye(m *message) {
	if c.ended.IsSet() {
		return
	}
	if len(c.confirmed) > 1 && slices.Contains(c.confirmed, m.dialog) {
		c.confirmed = slices.DeleteFunc(c.confirmed, func(d string) bool { return d == m.dialog })
		c.winner = c.confirmed[0]
		return
	}
	if len(c.confirmed) > 0 && m.dialog != c.winner && m.dialog != "" &&
		slices.ContainsFunc(c.messages, func(o message) bool { return o.dialog == m.dialog }) {
		return
	}
	c.ended, c.cancelled = m.at, !c.answered.IsSet()
}

func (c *Call) state() string {
	switch {
	case c.answered.IsSet() && c.ended.IsSet():
		return "completed"
	case c.answered.IsSet():
		return "established"
	case c.cancelled && (c.status == 0 || c.status == 487) || c.status == 487:
		return "cancelled"
	case c.status != 0:
		return "rejected"
	}
	return "unanswered"
}

// ID returns the Call-ID.
func (c *Call) ID() string { return c.id }

// Chosen reports whether the user asked for the call.
func (c *Call) Chosen() bool { return c.chosen }

// Over reports whether the call has been reported.
func (c *Call) Over() bool { return c.over }

// BeganAfter reports whether the call's first INVITE came after a frame.
func (c *Call) BeganAfter(frame int64) bool { return !c.midCall && c.first.Frame > frame }
