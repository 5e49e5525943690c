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
	// datagramTimeout is how long fragments wait for the rest. It is the default of Linux.
	datagramTimeout = 30 * timers.Second
	// copyTimeout is for fragments that repeat a finished datagram's. They must not meet the next user of its id.
	copyTimeout = timers.Second
	// maxFragments bounds one datagram, in which each fragment may move all the others.
	maxFragments = 1024
	// maxFragmentMemory bounds all datagrams together.
	maxFragmentMemory = 32 << 20
	// fragmentCost is what a fragment counts for beside its bytes.
	fragmentCost = 48
)

// Key identifies the fragments of one datagram.
type Key struct {
	dissect.Flow
	ID uint64
}

// KeyOf returns a fragment's key.
func KeyOf(p *dissect.Packet) Key { return Key{p.Flow, uint64(p.ID)} }

// Fragments joins the fragments of IPv4 and IPv6 datagrams.
type Fragments struct {
	limits    *limits.Set
	datagrams lru.Table[Key, datagram]
	memory    int
	// Abandoned counts the fragments of datagrams that were never completed.
	Abandoned int64
	// Frames lists the fragments of the datagram that Add completed last.
	Frames []int64
}

type datagram struct {
	fragments []fragment // by offset
	total     int32      // 0 until the last fragment comes
	received  int32
	late      uint16
	finished  bool
	expires   int64
}

type fragment struct {
	offset, length int32
	data           []byte // shorter than length if the snap length cut it
	frame          int64
}

func compareFragments(a, b fragment) int {
	return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.length, b.length))
}

// NewFragments returns an empty table.
func NewFragments(l *limits.Set) *Fragments { return &Fragments{limits: l} }

// Add takes a fragment. If that completes a datagram, it puts the datagram in p, ready for Decoder.Reassembled.
func (t *Fragments) Add(p *dissect.Packet) bool {
	t.makeRoom(p.Time)
	d := t.datagramOf(p)
	if isNew := t.insert(d, p); !isNew || !d.isComplete() {
		return false
	}
	t.join(d, p)
	d.finished = true
	t.release(d)
	*d = datagram{finished: true, expires: p.Time + copyTimeout}
	return true
}

// Finish gives up what is left.
func (t *Fragments) Finish() {
	for _, e := range t.datagrams.All() {
		t.release(&e.Value)
	}
}

// datagramOf returns a fragment's datagram, which is a new one if the last with its key has expired.
func (t *Fragments) datagramOf(p *dissect.Packet) *datagram {
	e := t.datagrams.Get(KeyOf(p))
	if e == nil {
		e = t.datagrams.Add(KeyOf(p))
	}
	d := &e.Value
	if d.expires == 0 || p.Time > d.expires {
		t.release(d)
		*d = datagram{expires: p.Time + datagramTimeout}
	}
	return d
}

// insert stores a copy of a fragment, and reports false if it is a repeat or one too many.
func (t *Fragments) insert(d *datagram, p *dissect.Packet) bool {
	f := fragment{offset: int32(p.Seq), length: p.Length, frame: p.Frame}
	at, isRepeat := slices.BinarySearchFunc(d.fragments, f, compareFragments)
	if isRepeat {
		return false
	}
	if len(d.fragments) == maxFragments {
		t.limits.Hit(limits.Datagrams)
		return false
	}
	if at < len(d.fragments) {
		d.late++ // reordering draft §13.2, case 3
	}
	f.data = slices.Clone(p.Payload)
	d.fragments = slices.Insert(d.fragments, at, f)
	d.received += f.length
	if p.Flags&dissect.MoreFragments == 0 {
		d.total = f.offset + f.length
	}
	t.memory += len(f.data) + fragmentCost
	return true
}

func (d *datagram) isComplete() bool {
	if d.total == 0 || d.received < d.total {
		return false
	}
	// Fragments may overlap, so their lengths alone do not prove it.
	covered := int32(0)
	for _, f := range d.fragments {
		if f.offset > covered {
			break
		}
		covered = max(covered, f.offset+f.length)
	}
	return covered >= d.total
}

// join keeps the bytes up to the first that was not captured. Where fragments overlap, the lower one wins.
func (t *Fragments) join(d *datagram, p *dissect.Packet) {
	payload := make([]byte, 0, min(int(d.total), t.memory))
	t.Frames = t.Frames[:0]
	for _, f := range d.fragments {
		if overlap := len(payload) - int(f.offset); overlap >= 0 && overlap < len(f.data) {
			payload = append(payload, f.data[overlap:]...)
		}
		t.Frames = append(t.Frames, f.frame)
	}
	p.Payload = payload[:min(len(payload), int(d.total))]
	p.Length = d.total
	p.Fragments += uint16(len(d.fragments))
	p.LateFragments += d.late
}

// release takes a datagram's fragments out of the accounts.
func (t *Fragments) release(d *datagram) {
	for _, f := range d.fragments {
		t.memory -= len(f.data) + fragmentCost
	}
	if !d.finished {
		t.Abandoned += int64(len(d.fragments))
	}
}

// makeRoom gives up the datagrams that have expired, and then the least recent ones until the table is within its limits.
func (t *Fragments) makeRoom(now int64) {
	for e := t.datagrams.Oldest(); e != nil; e = t.datagrams.Oldest() {
		if now <= e.Value.expires {
			if int64(t.datagrams.Len()) < t.limits.Max(limits.Datagrams) && t.memory < maxFragmentMemory {
				return
			}
			if !e.Value.finished {
				t.limits.Hit(limits.Datagrams)
			}
		}
		t.release(&e.Value)
		t.datagrams.Remove(e)
	}
}
