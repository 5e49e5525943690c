package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// unknownIdle is how long a silent connection of unknown content is kept, and an unanswered attempt at any.
	// SYNs are repeated at up to a minute's distance.
	unknownIdle = 120 * timers.Second
	// mediaIdle is the least for which an open connection is kept beyond its calls, for a later one to reuse.
	mediaIdle = timers.Hour
	// closedLinger is how long a closed connection is kept for repeated segments.
	closedLinger = 10 * timers.Second
	// gapWait is how long bytes behind a gap wait for a retransmission. Waiting longer delays the messages in them.
	gapWait = 10 * timers.Second
	// gapRecheck is how often a connection is woken while further gaps remain.
	gapRecheck = timers.Second
)

// Finish ends all connections.
func (t *Tracker) Finish(now int64) {
	for _, n := range t.conns.All() {
		t.remove(now, n.Value)
		n.Value.Gone = false // the capture ended, not the connection
	}
}

// open begins to follow the connection of a segment.
func (t *Tracker) open(p *dissect.Packet) *Conn {
	t.makeRoom(p.Time)
	c := &Conn{Flow: p.Flow, Opened: packet.At(p), tracker: t}
	c.node.Value = c
	t.conns.Add(&c.node)
	for side := range c.directions {
		d := c.direction(side)
		d.conn = c
		d.route = flows.Entry{Flow: c.FlowOf(side), Handler: c}
		d.reset()
	}
	t.config.Flows.Insert(&c.directions[0].route)
	if c.hasTwoFlows() {
		t.config.Flows.Insert(&c.directions[1].route)
	}
	if !IsSIPPort(&p.Flow) {
		t.others++
	}
	return c
}

// hasTwoFlows reports false for a socket that is connected to itself.
func (c *Conn) hasTwoFlows() bool { return c.Flow.From() != c.Flow.To() }

// makeRoom removes the unpinned connections that have fallen silent, and then the least recent until one more fits.
func (t *Tracker) makeRoom(now int64) {
	for n := t.conns.Oldest(); n != nil; n = t.conns.Oldest() {
		c := n.Value
		if now-c.Last.Time < unknownIdle {
			if int64(t.conns.LenUnpinned()) < t.config.Limits.Max(limits.Connections) {
				return
			}
			if c.Open() && !c.isIgnored() {
				t.config.Limits.Hit(limits.Connections)
			}
		}
		t.remove(now, c)
	}
}

func (c *Conn) isIgnored() bool {
	return c.directions[0].framer.Ignoring() && c.directions[1].framer.Ignoring()
}

// pin keeps a connection of known content from being pushed out. From then on its timer ends it.
func (t *Tracker) pin(now int64, c *Conn) {
	if c.node.Pinned() || !t.config.Limits.Admit(limits.Connections, t.conns.LenPinned()) {
		return
	}
	t.conns.Pin(&c.node, true)
	c.repeats = &repeats{}
	t.wakeBy(c, now+gapWait)
}

func (t *Tracker) wakeBy(c *Conn, at int64) {
	if c.timer.Fire == nil {
		c.timer.Fire = c.wake
	}
	t.timers.SetNoLaterThan(&c.timer, at)
}

// wake ends a connection that has been silent for too long, or else gives up the gaps that have waited for too long.
func (c *Conn) wake(now int64) {
	t := c.tracker
	idle := c.maxIdle()
	deadline := c.Last.Time + idle
	if now >= deadline {
		// Chat and floor control may be silent for as long as their call lasts.
		if inUse := c.media && c.Open() && c.Established.IsSet() && t.handler.Uses(c); !inUse {
			t.remove(now, c)
			return
		}
		deadline = now + idle
	}
	for side := range c.directions {
		d := c.direction(side)
		if d.stream.HasGap() && now-d.stream.GapSince() >= gapWait {
			d.stream.SkipGap(now, d.consumer())
		}
		if d.stream.HasGap() {
			t.wakeBy(c, now+gapRecheck)
		}
	}
	t.account(c)
	t.wakeBy(c, deadline)
}

// maxIdle returns how long the connection may be silent in its present state.
func (c *Conn) maxIdle() int64 {
	switch {
	case !c.Established.IsSet() && !c.Refused.IsSet():
		return unknownIdle
	case !c.Open():
		return closedLinger
	case c.media:
		return max(c.tracker.config.Idle, mediaIdle)
	}
	return c.tracker.config.Idle
}

// remove reads what is left of a connection, and stops following it.
func (t *Tracker) remove(now int64, c *Conn) {
	c.finish(now, Client)
	c.finish(now, Server)
	t.account(c)
	if c.repeats != nil {
		t.config.Sink.CaptureDuplicates(c.repeats.counter.Total())
	}
	c.Gone = true
	t.timers.Stop(&c.timer)
	t.conns.Remove(&c.node)
	t.config.Flows.Remove(&c.directions[0].route)
	if c.hasTwoFlows() {
		t.config.Flows.Remove(&c.directions[1].route)
	}
}
