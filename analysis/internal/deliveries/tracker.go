// Package deliveries rebuilds the objects that ALC and NORM sessions carried, and says which did not arrive.
// It owns the sessions, their symbols and a temporary file for those. It touches nothing else but the Sink and
// the Extractor that it is given.
//
// An object goes through these steps:
//
//   - alc.go and norm.go find a packet's session and object, and receive.go stores its encoding symbols.
//   - finalize.go decides when the object is decoded, and gives it its final state.
//   - decode.go reads it through reader.go, which repairs source blocks with a code from codes.go, and content.go, which inflates it.
//   - A sound object goes to fdt.go, carousel.go, slices.go or extract.go, by its kind.
//   - report.go reports the session when it ends, with the findings of rules.go.
package deliveries

import (
	"cmp"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// Config is what a Tracker is given.
type Config struct {
	Limits   *limits.Set
	Sink     findings.Sink
	Coverage coverage.View
	// Idle is how long a session may be silent before it has ended.
	Idle int64
	// Live has objects read as soon as they can be.
	Live bool
	// Plots keeps each object's map of symbols, and Evidence which packets are a session's.
	Plots, Evidence bool
	// Extractor, if set, takes the files; with Partial, the faulty ones too.
	Extractor result.Extractor
	Partial   bool
	// OnObject, if set, is called for each object of a live run when its state is final.
	OnObject func(*result.Delivery, *result.Object)
}

// Tracker follows all sessions.
type Tracker struct {
	config Config
	timers timers.Queue
	store  store
	// sessions pins those that have started. The others are candidates, which make room for newer ones.
	sessions lru.Table[sessionKey, session]
	// normSenders finds the session that a NACK or ACK is meant for, since those come from other addresses.
	normSenders map[sessionID]*session
	started     int64 // sessions so far

	// What all sessions hold, against the limits.
	heldObjects, heldFDTEntries, heldSymbols int
	// repairBudget is the field operations that the bytes received still allow.
	repairBudget int64
	extractErr   error // the first

	// These are reused, to spare allocations.
	alc    rmt.ALC
	norm   rmt.NORM
	buffer []byte
}

// New returns an empty tracker.
func New(c Config) *Tracker {
	return &Tracker{config: c, store: store{limits: c.Limits}, normSenders: map[sessionID]*session{}}
}

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// Err returns the first failure to write a file. The analysis must then stop.
func (t *Tracker) Err() error { return cmp.Or(t.extractErr, t.store.err()) }

// Datagram takes a UDP packet, and reports whether it belongs to a proven session.
// only is "alc" or "norm" where the user named the port's protocol.
func (t *Tracker) Datagram(p *dissect.Packet, only string) bool {
	var s *session
	switch {
	case only != packet.KindALC && rmt.ParseNORM(p.Payload, &t.norm) && t.isCredible(&t.norm):
		s = t.addNORM(p, &t.norm)
	case only != packet.KindNORM && rmt.ParseALC(p.Payload, &t.alc):
		s = t.addALC(p, &t.alc)
	}
	if s == nil {
		return false
	}
	s.packets++
	s.bytes += int64(p.Length)
	namedByUser := only != ""
	if !s.hasStarted() && (s.proven || namedByUser) {
		t.start(p.Time, s)
	}
	return s.hasStarted()
}

// sessionOf returns the session of a sender's packet, and notes its time and channel.
// It returns nil if there is no room for another.
func (t *Tracker) sessionOf(key sessionKey, p *dissect.Packet) *session {
	entry := t.sessions.Get(key)
	if entry == nil {
		if !t.admitSession() {
			return nil
		}
		entry = t.addCandidate(key, packet.At(p))
	}
	s := &entry.Value
	s.last = packet.At(p)
	s.addChannel(&p.Flow)
	return s
}

func (t *Tracker) admitSession() bool {
	return t.config.Limits.Admit(limits.Sessions, t.sessions.LenPinned())
}

func (t *Tracker) addCandidate(key sessionKey, first packet.Mark) *lru.Entry[sessionKey, session] {
	if int64(t.sessions.LenUnpinned()) >= t.config.Limits.Max(limits.Sessions) {
		t.remove(&t.sessions.Oldest().Value)
	}
	entry := t.sessions.Add(key)
	entry.Value = session{tracker: t, entry: entry, sessionKey: key, first: first, versions: map[objectKey][]*object{}}
	if key.isNORM {
		t.normSenders[key.sessionID] = &entry.Value
	}
	return entry
}

// start makes a candidate a session that will be reported, if there is room.
func (t *Tracker) start(now int64, s *session) {
	if !t.admitSession() {
		return
	}
	t.started++
	s.number = t.started
	t.sessions.Pin(s.entry, true)
	s.idleTimer.Fire = s.endIfIdle
	t.timers.Set(&s.idleTimer, now+min(t.config.Idle, idleCheckInterval))
	for _, o := range s.objects {
		s.scheduleDecoding(now, o)
	}
}

// remove forgets a session, and frees all that it holds.
func (t *Tracker) remove(s *session) {
	for _, o := range s.objects {
		t.releaseSymbols(o)
	}
	for _, file := range s.unjoined {
		file.release(&t.store)
	}
	t.heldObjects -= len(s.objects)
	t.heldFDTEntries -= len(s.fdtEntries)
	t.heldSymbols -= s.carousel.cost
	if t.normSenders[s.sessionID] == s {
		delete(t.normSenders, s.sessionID)
	}
	t.timers.Stop(&s.idleTimer)
	t.sessions.Remove(s.entry)
}

// Open returns the sessions that have not been reported, without their objects' details.
func (t *Tracker) Open(most int) (open []*result.Delivery, total int) {
	for _, entry := range t.sessions.All() {
		if s := &entry.Value; s.hasStarted() && len(open) < most {
			open = append(open, s.snapshot())
		}
	}
	return open, t.sessions.LenPinned()
}

// Finish reports all sessions.
func (t *Tracker) Finish(now int64) {
	for _, entry := range t.sessions.All() {
		if s := &entry.Value; s.hasStarted() && t.Err() == nil {
			s.end(now)
		}
	}
}

// Close removes the temporary file.
func (t *Tracker) Close() error { return t.store.close() }
