package deliveries

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const (
	maxChannels = 64
	maxVersions = 16 // of one TOI
	// proof is how many packets of one object show a session that has no EXT_FTI.
	proof = 10

	flute    = "flute"
	fcastApp = "fcast"
)

type session struct {
	tracker *Tracker
	entry   *lru.Entry[sessionKey, session]
	timer   timers.Timer
	sessionKey
	number      int64
	proven      bool
	closed      bool
	application string
	first, last packet.Mark
	channels    []dissect.Flow

	objects     map[objectKey][]*object // one TOI has several if its FEC parameters changed
	order       []*object
	highest     int64 // NORM's object id, unwrapped
	described   map[rmt.TOI]*description
	wholes      []*whole
	joined      []string
	instances   []instance
	equivalents map[rmt.TOI]rmt.TOI // to the TOI under which the object was first sent
	ranges      int
	rfc6968     bool // something showed that the sender follows the RFC and not the draft

	codes     map[uint8][]fec.Code // that the symbols have not ruled out, by field size
	confirmed map[uint8]bool

	packets, bytes, nacks                  int64
	sourceSeen, sourceDistinct, repairSeen int64
	alerted                                findings.Alerted
}

func (s *session) count(p *dissect.Packet) {
	s.packets++
	s.bytes += int64(p.Length)
}

func (s *session) subject() findings.Subject {
	name := "ALC session "
	if s.norm {
		name = "NORM session "
	}
	return findings.Subject{Name: name + strconv.FormatUint(s.id, 10), Ref: show.Ref("delivery", s.number)}
}

// object returns the packet's object, or nil if there is no room for another.
func (s *session) object(key objectKey, oti rmt.OTI, known bool, p *dissect.Packet) *object {
	t, versions := s.tracker, s.objects[key]
	s.proven = s.proven || known && int64(p.Length) < 256*oti.SymbolLength+1024
	for _, o := range slices.Backward(versions) {
		if known && !o.known {
			s.layOut(o, oti)
		}
		if !known || o.oti.TransferLength == oti.TransferLength && o.oti.SymbolLength == oti.SymbolLength {
			return o
		}
	}
	if len(versions) == maxVersions || !t.config.Limits.Admit(limits.Objects, t.objects) {
		return nil
	}
	o := &object{objectKey: key, first: packet.At(p), result: &result.Object{
		TOI: key.toi.String(), Kind: "file", State: result.Incomplete, FirstFrame: p.Frame,
		Lacking: []result.Lack{}, Metadata: map[string]string{},
	}}
	t.objects++
	s.objects[key], s.order = append(versions, o), append(s.order, o)
	if o.number = len(s.order); known {
		s.layOut(o, oti)
	}
	return o
}

func (s *session) receiveInfo(o *object, info []byte, p *dissect.Packet) {
	if o.info == nil && p.Whole() {
		o.info, o.infoAt = bytes.Clone(info[:min(len(info), maxInfo)]), packet.At(p)
		s.schedule(o)
	}
}

// schedule sets when a decodable object is read. Waiting lets late source symbols spare a repair,
// and spare symbols confirm one.
func (s *session) schedule(o *object) {
	config := &s.tracker.config
	if o.settled || !o.decodable() || !s.entry.Pinned() {
		return
	}
	wait := 10 * timers.Second
	switch {
	case o.fdt && o.allSource():
		s.settle(o, false)
		return
	case config.Live:
		wait = timers.Second
	case !o.allSource() && !o.fdt:
		wait = 600 * timers.Second
	}
	if o.timer.Fire == nil {
		o.timer.Fire = func(now int64) {
			s.tracker.now = now
			s.settle(o, false)
		}
	}
	s.tracker.timers.SetNoLaterThan(&o.timer, s.tracker.now+wait)
}

func (s *session) wake(now int64) {
	s.tracker.now = now
	config := &s.tracker.config
	idle, next := config.Idle, s.last.Time+config.Idle
	if config.Live {
		if next = s.tracker.now + timers.Second; s.closed {
			idle = min(idle, 2*timers.Second)
		}
	}
	if s.tracker.now-s.last.Time >= idle {
		s.finish()
		return
	}
	s.tracker.timers.Set(&s.timer, next)
}

func (s *session) summary() *result.Delivery {
	d := &result.Delivery{
		Ref: s.subject().Ref, Number: s.number, Transport: "alc", Application: cmp.Or(s.application, "none"),
		Session: strconv.FormatUint(s.id, 10), Sender: s.source.String(), FEC: []string{},
		Span:    result.Span{First: show.Time(s.first.Time), Last: show.Time(s.last.Time), FirstFrame: s.first.Frame},
		Packets: s.packets, Bytes: s.bytes, NACKs: s.nacks, Closed: s.closed,
		Objects: []*result.Object{}, Carousels: []result.Carousel{},
	}
	if s.norm {
		d.Transport, d.Instance = "norm", new(int(s.instance))
	}
	filter := ""
	for _, f := range s.channels {
		if group := f.To().String(); !slices.Contains(d.Groups, group) {
			d.Groups = append(d.Groups, group)
		}
		if filter += " || (" + show.DisplayFilter(&f) + ")"; s.tracker.config.Evidence {
			d.Evidence = append(d.Evidence, result.Packets{Flow: f, First: s.first.Frame, Last: s.last.Frame})
		}
	}
	d.Filter = new(filter[len(" || "):])
	if span := s.last.Time - s.first.Time; span > 0 {
		d.Rate = new(float64(8*s.bytes) * 1e9 / float64(span))
	}
	if s.sourceDistinct > 0 {
		d.Rounds, d.RepairOverhead = new(float64(s.sourceSeen)/float64(s.sourceDistinct)), new(float64(s.repairSeen)/float64(s.sourceSeen))
	}
	return d
}

// finish settles every object and reports the session.
func (s *session) finish() {
	t := s.tracker
	for _, o := range s.order {
		s.weighCodes(o)
	}
	// FDTs describe the files, and objects that prove themselves show how to read those that cannot.
	for _, pass := range [...]struct{ fdt, final bool }{{true, true}, {false, false}, {false, true}} {
		for _, o := range s.order {
			if o.fdt == pass.fdt && (pass.final || !o.tried) {
				s.settle(o, pass.final)
			}
		}
	}
	d, findings := s.summary(), s.unjoined()
	arrived := s.arrived()
	order := slices.Clone(s.order)
	slices.SortStableFunc(order, func(a, b *object) int {
		return cmp.Or(cmp.Compare(a.cycle*btoi(!a.fdt), b.cycle*btoi(!b.fdt)), a.toi.Compare(b.toi))
	})
	fdt := s.listedFDT()
	for _, o := range order {
		if scheme := o.oti.Scheme.String(); o.stream == nil && o.packets > 0 && !slices.Contains(d.FEC, scheme) {
			d.FEC = append(d.FEC, scheme)
			findings = append(findings, s.judgeScheme(o)...)
		}
		if o.fdt && o != fdt {
			continue
		}
		o.result.Closed = o.closed
		d.Objects = append(d.Objects, o.result)
		for _, f := range o.findings {
			if f.Code != objectIncomplete.Code || !arrived[s.original(o.toi)] || len(s.objects[o.objectKey]) > 1 || s.equivalents == nil {
				findings = append(findings, f)
			}
		}
	}
	d.Carousels, findings = s.carousels(arrived, findings)
	for _, f := range append(findings, s.undelivered()...) {
		s.alerted.Raise(t.config.Sink, f)
	}
	t.config.Sink.Delivery(d)
	t.remove(s)
}

func btoi(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
