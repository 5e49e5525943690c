// Package deliveries rebuilds the objects that ALC and NORM sessions carried, and says which did not arrive.
package deliveries

import (
	"cmp"
	"slices"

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

// sessionKey is (source, TSI) for ALC, whatever the channel (RFC 5775 §2.1).
// A NORM session is one group, and a new instance is a restarted sender (RFC 5740 §4.2).
type sessionKey struct {
	source dissect.Addr
	group  dissect.Endpoint
	normSender
	norm bool
}

type normSender struct {
	id       uint64
	instance uint16
}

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
	config                Config
	timers                timers.Queue
	now                   int64
	store                 store
	sessions              lru.Table[sessionKey, session]
	senders               map[normSender]*session
	started               int64
	objects, descriptions int   // held
	symbols               int   // held, with blocks and CID ranges weighed in
	credit                int64 // repair work that the bytes received allow
	err                   error
	buffer                []byte

	alc  rmt.ALC
	norm rmt.NORM
}

// New returns an empty tracker.
func New(c Config) *Tracker {
	return &Tracker{config: c, store: store{limits: c.Limits}, senders: map[normSender]*session{}}
}

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// Err returns the first failure to write a file. The analysis must then stop.
func (t *Tracker) Err() error { return cmp.Or(t.err, t.store.err) }

// Datagram takes a UDP packet, and reports whether it belongs to a proven session.
// only is "alc" or "norm" where the user named the port's protocol.
func (t *Tracker) Datagram(p *dissect.Packet, only string) bool {
	t.now = p.Time
	var s *session
	switch {
	case only != "alc" && rmt.ParseNORM(p.Payload, &t.norm) && (t.norm.Type < rmt.Cmd || t.senders[t.normSender()] != nil):
		s = t.normMessage(p, &t.norm)
	case only != "norm" && rmt.ParseALC(p.Payload, &t.alc):
		s = t.alcPacket(p, &t.alc)
	}
	if s == nil {
		return false
	}
	s.count(p)
	if !s.entry.Pinned() && (s.proven || only != "") {
		t.adopt(s)
	}
	return s.entry.Pinned()
}

func (t *Tracker) normSender() normSender { return normSender{uint64(t.norm.Sender), t.norm.Instance} }

// session returns nil if there is no room for another.
func (t *Tracker) session(key sessionKey, p *dissect.Packet) *session {
	e := t.sessions.Get(key)
	if e == nil {
		if !t.config.Limits.Admit(limits.Sessions, t.sessions.Len()-t.sessions.LenUnpinned()) {
			return nil
		}
		if int64(t.sessions.LenUnpinned()) >= t.config.Limits.Max(limits.Sessions) {
			t.remove(&t.sessions.Oldest().Value)
		}
		e = t.sessions.Add(key)
		e.Value = session{tracker: t, entry: e, sessionKey: key, first: packet.At(p), objects: map[objectKey][]*object{}}
		if key.norm {
			t.senders[key.normSender] = &e.Value
		}
	}
	s := &e.Value
	s.last = packet.At(p)
	if !slices.Contains(s.channels, p.Flow) && len(s.channels) < maxChannels {
		s.channels = append(s.channels, p.Flow)
	}
	return s
}

func (t *Tracker) adopt(s *session) {
	if !t.config.Limits.Admit(limits.Sessions, t.sessions.Len()-t.sessions.LenUnpinned()) {
		return
	}
	t.started++
	s.number, s.timer.Fire = t.started, s.wake
	t.sessions.Pin(s.entry, true)
	t.timers.Set(&s.timer, t.now+min(t.config.Idle, timers.Second))
	for _, o := range s.order {
		s.schedule(o)
	}
}

func (t *Tracker) alcPacket(p *dissect.Packet, a *rmt.ALC) *session {
	s := t.session(sessionKey{source: p.Src, normSender: normSender{id: a.TSI}}, p)
	if s == nil {
		return nil
	}
	s.closed = a.CloseSession || s.closed && len(a.Body) == 0
	if len(a.Body) == 0 && p.Whole() && a.FTI == nil {
		for _, o := range s.objects[objectKey{toi: a.TOI}] {
			o.closed = o.closed || a.CloseObject
		}
		return s
	}
	key := objectKey{toi: a.TOI}
	if a.FDT && a.TOI == (rmt.TOI{}) {
		key.fdt, key.cycle, s.application, s.proven = true, int64(a.FDTInstance), flute, true
	}
	scheme := a.Scheme()
	oti, known := rmt.ParseOTI(scheme, a.FTI)
	o := s.object(key, oti, known, p)
	if o == nil {
		return s
	}
	if o.closed = o.closed || a.CloseObject; !o.known {
		o.oti.Scheme = scheme
		s.applyDescription(o)
	}
	if a.FDTEncoding != 0 {
		o.fdtEncoding = a.FDTEncoding
	}
	s.receive(o, a.Body, p)
	return s
}

func (t *Tracker) normMessage(p *dissect.Packet, m *rmt.NORM) *session {
	if m.Type >= rmt.Nack {
		s := t.senders[t.normSender()]
		if m.Type == rmt.Nack {
			s.nacks++
		}
		return s
	}
	s := t.session(sessionKey{p.Src, p.To(), t.normSender(), true}, p)
	if s == nil {
		return nil
	}
	if s.closed = m.EndOfTransmission || s.closed && m.Type == rmt.Cmd; m.Type == rmt.Cmd {
		return s
	}
	// Object ids wrap, and at most half of them are in use at once (FCAST §3.6).
	if len(s.order) == 0 {
		s.highest = int64(m.Object)
	}
	id := s.highest + int64(int16(m.Object-uint16(s.highest)))
	s.highest = max(s.highest, id)
	oti, known := rmt.ParseOTI(m.Scheme, m.FTI)
	o := s.object(objectKey{toi: rmt.TOI{Lo: uint64(m.Object)}, cycle: id >> 16}, oti, known, p)
	switch {
	case o == nil:
	case m.Type == rmt.Info:
		s.receiveInfo(o, m.Payload, p)
	case m.Stream:
		s.receiveStream(o, m)
	default:
		if o.hasInfo = m.HasInfo; !o.known {
			o.oti.Scheme = m.Scheme
		}
		s.receiveSymbols(o, m.PayloadID, m.Payload, p)
	}
	return s
}

func (t *Tracker) remove(s *session) {
	for _, o := range s.order {
		s.release(o)
	}
	for _, w := range s.wholes {
		w.release(&t.store)
	}
	t.objects, t.descriptions = t.objects-len(s.order), t.descriptions-len(s.described)
	t.symbols -= s.ranges
	if t.senders[s.normSender] == s {
		delete(t.senders, s.normSender)
	}
	t.timers.Stop(&s.timer)
	t.sessions.Remove(s.entry)
}

// Open returns the sessions that have not been reported, without their objects' details.
func (t *Tracker) Open(most int) (open []*result.Delivery, total int) {
	for _, e := range t.sessions.All() {
		if !e.Pinned() {
			continue
		}
		if total++; total <= most {
			d := e.Value.summary()
			for _, o := range e.Value.order {
				d.Objects = append(d.Objects, &result.Object{TOI: o.result.TOI, State: o.result.State})
			}
			open = append(open, d)
		}
	}
	return open, total
}

// Finish reports all sessions.
func (t *Tracker) Finish(now int64) {
	t.now = now
	for _, e := range t.sessions.All() {
		if e.Pinned() && t.Err() == nil {
			e.Value.finish()
		}
	}
}

// Close removes the temporary file.
func (t *Tracker) Close() error { return t.store.close() }
