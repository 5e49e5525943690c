package connections

import "github.com/seqtap/seqtap/analysis/internal/limits"

// account brings the tracker's total up to date. It follows whatever may change what a connection holds.
func (t *Tracker) account(c *Conn) {
	memory := c.directions[0].memory() + c.directions[1].memory()
	t.memory += memory - c.memory
	c.memory = memory
}

func (t *Tracker) exceedsMemory() bool {
	return int64(t.memory) > t.config.Limits.Max(limits.TCPMemory)
}

// freeMemory removes the least recent connections of unknown content until memory is within its limit.
// If that is not enough, the connection in hand loses what it holds.
func (t *Tracker) freeMemory(now int64, current *Conn) {
	for t.exceedsMemory() {
		t.config.Limits.Hit(limits.TCPMemory)
		oldest := t.conns.Oldest()
		if oldest == nil || oldest.Value == current {
			t.dropBuffers(current)
			return
		}
		t.remove(now, oldest.Value)
	}
}

func (t *Tracker) dropBuffers(c *Conn) {
	for i := range c.directions {
		c.directions[i].stream.DropHeld()
		c.directions[i].framer.Drop()
	}
	t.account(c)
}
