package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect/sdp"
)

// description is one party's SDP, as all hops and repeats show it.
type description struct {
	at        packet.Mark
	sides     []*side // one for each m= line
	irregular []string
}

// round is one offer, and the answer that one dialog gave to it (RFC 3264, RFC 6337 §2.2).
type round struct {
	transaction
	dialog        string
	offer, answer *description
	late          bool // the offer came in a response
	initial       bool // it starts the session
	withdrawn     bool // the request failed, so the session stays as it was
	unanswered    bool // the message that owed the answer had no SDP
	exchanges     []*exchange
}

func (c *Call) describe(m *message, s sdp.Session) *description {
	if s.Cut {
		c.tracker.config.Limits.Hit(limits.SIPMessage)
	}
	d := &description{at: m.at, irregular: s.Irregular}
	for _, media := range s.Media {
		d.sides = append(d.sides, newSide(media, m))
	}
	return d
}

// negotiate fits a message into the offer/answer rounds. Another hop's copy of a message only adds addresses.
func (c *Call) negotiate(m *message, d *description) {
	switch {
	case m.method != "INVITE" && m.method != "UPDATE" && m.method != "PRACK" && m.method != "ACK":
	case m.status == 0:
		c.request(m, d)
	case m.status >= 300:
		for _, r := range c.rounds {
			if r.transaction == m.transaction && (r.answer == nil || !r.initial) {
				r.withdrawn = true
			}
		}
	case d != nil:
		c.response(m, d)
	case m.status >= 200:
		if r := c.find(func(r *round) bool { return r.transaction == m.transaction && !r.late }); r != nil && r.answer == nil {
			r.unanswered, r.withdrawn, r.dialog = true, false, m.dialog
		}
	}
}

// find returns the latest round that matches.
func (c *Call) find(match func(*round) bool) *round {
	for _, r := range slices.Backward(c.rounds) {
		if match(r) {
			return r
		}
	}
	return nil
}

func (c *Call) request(m *message, d *description) {
	if m.method == "ACK" || m.method == "PRACK" {
		r := c.find(func(r *round) bool {
			return r.late && r.by == m.by && r.dialog == m.dialog && (m.method == "PRACK" && r.answer == nil || r.cseq == m.cseq)
		})
		switch {
		case r != nil && d != nil:
			c.answer(r, d)
			return
		case r != nil && r.answer == nil && m.method == "ACK":
			r.unanswered = c.sawRequest(r.transaction)
			return
		case m.method == "ACK":
			return
		}
	}
	if d == nil {
		return
	}
	if r := c.find(func(r *round) bool { return r.transaction == m.transaction && !r.late }); r != nil {
		c.merge(r, r.offer, d)
	} else if !c.repeatsAnswer(m) {
		c.offer(&round{transaction: m.transaction, dialog: m.dialog, offer: d})
	}
}

// repeatsAnswer reports whether a PRACK is another hop's copy of one that held an answer.
func (c *Call) repeatsAnswer(m *message) bool {
	return m.method == "PRACK" && slices.ContainsFunc(c.messages, func(o message) bool { return o.transaction == m.transaction && o.status == 0 })
}

func (c *Call) sawRequest(t transaction) bool {
	return slices.ContainsFunc(c.messages, func(m message) bool { return m.transaction == t && m.status == 0 })
}

func (c *Call) response(m *message, d *description) {
	r := c.find(func(r *round) bool { return r.transaction == m.transaction && r.dialog == m.dialog })
	if r == nil {
		r = c.find(func(r *round) bool { return r.transaction == m.transaction && !r.late })
	}
	switch {
	case r == nil && m.method == "INVITE":
		c.offer(&round{transaction: m.transaction, dialog: m.dialog, offer: d, late: true})
	case r == nil:
	case r.late:
		c.merge(r, r.offer, d)
	case r.answer != nil && r.dialog != m.dialog && r.initial: // a fork
		fork := &round{transaction: r.transaction, dialog: m.dialog, offer: r.offer}
		c.offer(fork)
		fork.initial = true
		c.answer(fork, d)
	default:
		r.dialog = m.dialog
		c.answer(r, d)
	}
}

func (c *Call) offer(r *round) {
	r.initial = !c.midCall && r.method == "INVITE" && r.by == caller && (!c.answered.IsSet() || r.late && r.cseq == c.invite)
	c.rounds = append(c.rounds, r)
	for i, s := range r.offer.sides {
		if i == len(c.lines) {
			c.lines = append(c.lines, &line{call: c})
		}
		e := &exchange{round: r, offer: s}
		r.exchanges = append(r.exchanges, e)
		c.lines[i].exchanges = append(c.lines[i].exchanges, e)
		c.tracker.registry.add(c.lines[i], s)
	}
}

func (c *Call) answer(r *round, d *description) {
	if r.answer != nil {
		c.merge(r, r.answer, d)
		return
	}
	r.answer, r.withdrawn, r.unanswered = d, false, false
	for i, s := range d.sides[:min(len(d.sides), len(r.exchanges))] {
		r.exchanges[i].answer = s
		c.tracker.registry.add(c.lines[i], s)
		c.lines[i].resolve(r.exchanges[i])
	}
}

// merge takes a description again. From another hop, such as a media relay, it adds addresses;
// from the same one, as in a 200 after a 183, it also replaces the earlier.
func (c *Call) merge(r *round, into, d *description) {
	for i, s := range d.sides[:min(len(d.sides), len(into.sides), len(r.exchanges))] {
		old, e := into.sides[i], r.exchanges[i]
		changed := s.source == old.source && (s.Mode != old.Mode || s.Setup != old.Setup || s.Direction != old.Direction || s.Port != old.Port || s.Addr != old.Addr)
		if old.addTargets(s.targets...); changed {
			old.Media = s.Media
		}
		c.tracker.registry.add(c.lines[i], old)
		if changed && e.answer != nil {
			c.lines[i].resolve(e)
		}
	}
}
