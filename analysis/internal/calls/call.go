package calls

import (
	"hash/maphash"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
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
	at      core.Mark
	repeats int
	echo    core.Echo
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
	entry      *core.Entry[string, Call]
	timer      core.Timer
	id         string
	number     int64
	from, to   string
	callerTags []string
	hosts      [2][]dissect.Addr // each party's signalling addresses, proxies among them
	messages   []message
	rounds     []*round
	lines      []*line

	first, last, answered, ended core.Mark
	status                       int
	invite                       uint32   // CSeq of the latest initial INVITE
	confirmed                    []string // dialogs that were answered and not ended
	winner                       string   // the dialog that is judged
	cancelled                    bool
	midCall                      bool // its beginning was not captured
	partial                      bool // a message was cut, left out, or may have fallen between two files
	chosen, over                 bool

	evidence []result.Packets
	echoes   core.EchoCount
	alerted  core.Alerted
	memory   int64
}

var bodySeed = maphash.MakeSeed()

func (c *Call) receive(p *dissect.Packet, m *sip.Message, firstFrame int64) {
	env, body := c.tracker.env, m.SDP()
	id := c.identify(p, m)
	if body != "" {
		id.body = maphash.String(bodySeed, body)
	}
	c.last = core.At(p)
	full := int64(len(c.messages)) >= env.Max(core.MaxCallEvents) || c.tracker.memory > 2*env.Max(core.MaxCallMemory)
	if env.Evidence && int64(len(c.evidence)) < 8*env.Max(core.MaxCallEvents) {
		c.evidence = append(c.evidence, result.Packets{Flow: p.Flow, First: firstFrame, Last: p.Frame})
	}
	if i := slices.IndexFunc(c.messages, func(m message) bool { return m.identity == id }); i >= 0 {
		c.repeat(&c.messages[i], p)
		return
	}
	id.method, id.dialog = core.Short(id.method), core.Short(id.dialog)
	msg := message{identity: id, at: core.At(p), repeats: -1}
	c.advance(&msg, m.To.Tag == "")
	if full {
		env.Hit(core.MaxCallEvents)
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
	if env.Ladders {
		msg.reason, msg.sdp = core.Short(m.Reason), sdp.Mask(body)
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
		c.callerTags = append(c.callerTags, core.Short(m.From.Tag))
	}
	return id
}

// repeat counts a sighting of a message, and tells a retransmission from the capture's own copy.
func (c *Call) repeat(m *message, p *dissect.Packet) {
	if p.Protocol == dissect.UDP {
		repeats, elsewhere := m.echo.Repeats(0, p.Time, p.ID, p.Vantage)
		if c.echoes.Add(p.Frame, repeats, elsewhere); repeats {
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
		if !c.answered.Set() && !c.ended.Set() {
			c.cancelled, c.ended = true, m.at
		}
	case m.method != "INVITE":
	case m.status == 0 && !untagged && c.midCall && !c.answered.Set():
		c.answered, c.winner = m.at, m.dialog // a re-INVITE shows that it was answered before
	case m.status == 0:
		if !c.answered.Set() {
			if m.cseq > c.invite || c.status != 0 && c.status != 487 && !c.cancelled {
				c.status, c.ended, c.cancelled = 0, core.Mark{}, false
			}
			c.invite = max(c.invite, m.cseq)
		}
	case m.status/100 == 2:
		c.accept(m)
	case m.status >= 300 && !c.answered.Set() && m.cseq >= c.invite:
		if c.status = m.status; !c.ended.Set() {
			c.ended = m.at
		}
	}
}

func (c *Call) accept(m *message) {
	if !c.answered.Set() {
		c.answered, c.ended, c.winner, c.invite = m.at, core.Mark{}, m.dialog, m.cseq
	}
	if c.status/100 != 2 {
		c.status = m.status
	}
	if !c.ended.Set() && m.by == caller && m.cseq == c.invite && len(c.confirmed) < maxHosts && !slices.Contains(c.confirmed, m.dialog) &&
		!slices.ContainsFunc(c.messages, func(o message) bool { return o.method == "BYE" && o.dialog == m.dialog }) {
		c.confirmed = append(c.confirmed, m.dialog)
	}
}

// bye ends the call, unless it only drops the spare one of two forks that both answered.
func (c *Call) bye(m *message) {
	if c.ended.Set() {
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
	c.ended, c.cancelled = m.at, !c.answered.Set()
}

func (c *Call) state() string {
	switch {
	case c.answered.Set() && c.ended.Set():
		return "completed"
	case c.answered.Set():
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
