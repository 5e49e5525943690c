// Package reassembly reassembles IPv4 and IPv6 fragments. gopacket's ip4defrag refuses short last fragments and has no IPv6.
package reassembly

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	timeout = 30 * timers.Second // Linux's
	// copyTimeout is for fragments that repeat a finished datagram's. They must not meet the next user of its id.
	copyTimeout = timers.Second
	maxPieces   = 1024
	maxBytes    = 32 << 20
	pieceCost   = 48
)

// Key identifies the fragments of one datagram.
type Key struct {
	dissect.Flow
	ID uint64
}

// KeyOf returns a fragment's key.
func KeyOf(p *dissect.Packet) Key { return Key{p.Flow, uint64(p.ID)} }

type piece struct {
	offset, length int32
	data           []byte // shorter than length if the snap length cut it
	frame          int64
}

type datagram struct {
	pieces          []piece // by offset
	total, received int32   // total is 0 until the last fragment comes
	late            uint16
	finished        bool
	expires         int64
}

// Fragments holds incomplete datagrams.
type Fragments struct {
	limits    *limits.Set
	datagrams lru.Table[Key, datagram]
	bytes     int
	// Abandoned counts the fragments of datagrams that were never completed.
	Abandoned int64
	// Frames lists the fragments of the datagram that Add completed last.
	Frames []int64
}

// NewFragments returns an empty table.
func NewFragments(l *limits.Set) *Fragments { return &Fragments{limits: l} }

// Add takes a fragment. If that completes a datagram, it puts the datagram in p, ready for Decoder.Reassembled.
func (t *Fragments) Add(p *dissect.Packet) bool {
	t.trim(p.Time)
	e := t.datagrams.Get(KeyOf(p))
	if e == nil {
		e = t.datagrams.Add(KeyOf(p))
	}
	d := &e.Value
	add := piece{offset: int32(p.Seq), length: p.Length, frame: p.Frame}
	at, found := slices.BinarySearchFunc(d.pieces, add, func(a, b piece) int {
		return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.length, b.length))
	})
	if d.expires == 0 || p.Time > d.expires {
		t.clear(d)
		*d, at, found = datagram{expires: p.Time + timeout}, 0, false
	}
	if found {
		return false
	}
	if len(d.pieces) == maxPieces {
		t.limits.Hit(limits.Datagrams)
		return false
	}
	if at < len(d.pieces) {
		d.late++ // reordering draft §13.2, case 3
	}
	add.data = slices.Clone(p.Payload)
	d.pieces = slices.Insert(d.pieces, at, add)
	t.bytes += len(add.data) + pieceCost
	if d.received += add.length; p.Flags&dissect.MoreFragments == 0 {
		d.total = add.offset + add.length
	}
	if d.total == 0 || d.received < d.total || !d.covered() {
		return false
	}
	t.join(d, p)
	d.finished = true
	t.clear(d)
	*d = datagram{finished: true, expires: p.Time + copyTimeout}
	return true
}

func (d *datagram) covered() bool {
	end := int32(0)
	for _, p := range d.pieces {
		if p.offset > end {
			break
		}
		end = max(end, p.offset+p.length)
	}
	return end >= d.total
}

// join keeps the bytes up to the first that was not captured. Where fragments overlap, the lower one wins.
func (t *Fragments) join(d *datagram, p *dissect.Packet) {
	payload := make([]byte, 0, min(int(d.total), t.bytes))
	t.Frames = t.Frames[:0]
	for _, piece := range d.pieces {
		if skip := len(payload) - int(piece.offset); skip >= 0 && skip < len(piece.data) {
			payload = append(payload, piece.data[skip:]...)
		}
		t.Frames = append(t.Frames, piece.frame)
	}
	p.Payload, p.Length = payload[:min(len(payload), int(d.total))], d.total
	p.Fragments, p.LateFragments = p.Fragments+uint16(len(d.pieces)), p.LateFragments+d.late
}

func (t *Fragments) clear(d *datagram) {
	for _, p := range d.pieces {
		t.bytes -= len(p.data) + pieceCost
	}
	if !d.finished {
		t.Abandoned += int64(len(d.pieces))
	}
}

func (t *Fragments) trim(now int64) {
	for e := t.datagrams.Oldest(); e != nil; e = t.datagrams.Oldest() {
		if now <= e.Value.expires {
			if int64(t.datagrams.Len()) < t.limits.Max(limits.Datagrams) && t.bytes < maxBytes {
				return
			}
			if !e.Value.finished {
				t.limits.Hit(limits.Datagrams)
			}
		}
		t.clear(&e.Value)
		t.datagrams.Remove(e)
	}
}

// Finish gives up what is left.
func (t *Fragments) Finish() {
	for _, e := range t.datagrams.All() {
		t.clear(&e.Value)
	}
}
