package analysis

import (
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/capture"
)

const (
	chunkPackets = 2048
	chunkBytes   = 1 << 20 // of payloads. Only giant frames make a chunk larger.
)

// chunk is a run of decoded packets. Their payloads borrow from it.
type chunk struct {
	items  []placed
	briefs []core.Brief
	// first and last are the earliest and the latest time of a packet.
	first, last int64
	bytes       []byte
	kept        int // bytes, in this array and earlier ones
	drops       []capture.Drop
	now         int64 // see capture.Batch
	// hole is set where an archive's files leave a time uncovered before the items.
	hole *core.Hole
	err  error
}

// placed is an item, and how many of the chunk's briefs came before it.
type placed struct {
	core.Item
	after int
}

func (c *chunk) reset() {
	*c = chunk{first: math.MaxInt64, last: math.MinInt64, items: c.items[:0], briefs: c.briefs[:0], bytes: c.bytes[:0], drops: c.drops[:0]}
}

// add appends a packet, in brief if it can. Only a payload that the analyser reads is copied.
func (c *chunk) add(it *core.Item) {
	n := len(c.briefs)
	c.first, c.last, c.briefs = min(c.first, it.Time), max(c.last, it.Time), slices.Grow(c.briefs, 1)
	if c.briefs[:n+1][n].Abridge(it) {
		c.briefs = c.briefs[:n+1]
		return
	}
	c.items = append(c.items, placed{*it, len(c.briefs)})
	kept := &c.items[len(c.items)-1]
	if kept.Payload = nil; it.NeedsPayload() {
		kept.Payload = c.keep(it.Payload)
	}
}

func (c *chunk) packets() int { return len(c.items) + len(c.briefs) }

// start returns the time of the first packet in the chunk's order.
func (c *chunk) start() int64 {
	if len(c.items) > 0 && c.items[0].after == 0 {
		return c.items[0].Time
	}
	return c.briefs[0].Time
}

func (c *chunk) keep(payload []byte) []byte {
	if cap(c.bytes)-len(c.bytes) < len(payload) { // earlier items keep the old array alive
		c.bytes = make([]byte, 0, min(2*cap(c.bytes), chunkBytes)+len(payload))
	}
	c.bytes, c.kept = append(c.bytes, payload...), c.kept+len(payload)
	return slices.Clip(c.bytes[len(c.bytes)-len(payload):])
}
