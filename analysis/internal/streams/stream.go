package streams

import (
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	noPayloadType = 0xff
	// Numbers skipped across a pause between files: up to fewLost are the network's doing,
	// and from manyLost they show a hole even where the files have silences as long.
	fewLost, manyLost = 3, 25
	// mostDeferred is the lost and reordered packets of an ended stream that may wait in a queue, outside the limit on holes.
	mostDeferred = 256
)

// stream has the fields that each packet touches first, so that they share two cache lines.
type stream struct {
	run    run
	last   core.Mark
	timing timing

	echo    core.Echo
	highest int64 // when the highest number arrived
	echoes  core.EchoCount
	meter   reorder.Meter

	key       key
	lane      *lane
	epoch     uint64 // of the calls, when the lane was given
	tracker   *Tracker
	reflector *reflector
	periods   []result.StreamPeriod

	number          int64
	first           core.Mark
	path            *calls.Path
	callID, codec   string
	fragments       result.Fragments
	at              frames
	lostInDrops     int64
	longestSkip     int64
	listed          []reorder.Arrival
	plot            plot
	announcedCodes  []string
	idOffset        int32 // in the UDP payload, or 0
	lostAtLastAlert int64
}

func newStream(t *Tracker, k key, number int64, path *calls.Path) *stream {
	s := &stream{key: k, tracker: t, number: number, meter: *reorder.New(reorder.Config{Bits: k.format.Bits})}
	if s.own(path); k.format.Stamped {
		s.timing.tick, s.timing.absolute = 1, true
	}
	return s
}

func (s *stream) own(path *calls.Path) {
	if path != nil {
		s.callID = path.Call.ID()
	}
	if s.path = path; s.key.format == probe.RTP {
		s.run.payloadType, s.run.open = noPayloadType, false
	}
}

// add takes any packet.
func (s *stream) add(o *observation) {
	s.enterRun()
	if holes := s.tracker.env.Holes; len(holes) > 0 {
		s.cross(&holes[len(holes)-1], o)
	}
	if s.last = (core.Mark{Time: o.time, Frame: o.frame}); !s.first.Set() {
		s.first, s.idOffset = s.last, o.IDOffset
		if o.Reflected {
			s.reflector = newReflector()
		}
	}
	repeats, elsewhere := s.echo.Repeats(o.Seq, o.time, o.id, o.vantage)
	s.echoes.Add(o.frame, repeats, elsewhere)
	if o.fragments > 0 {
		s.fragments.Received += int64(o.fragments)
		s.fragments.Reordered += int64(o.lateFragments)
	}
	if s.reflector != nil && o.Reflected {
		s.reflector.add(o)
	}
	tag := o.Stamp
	if s.key.format == probe.RTP {
		tag |= int64(o.PayloadType) << 32
	}
	s.judged(s.meter.Add(reorder.Packet{Seq: o.Seq, Time: time.Duration(o.time), Size: int(o.Size), Frame: o.frame, Tag: tag}))
	s.beginRun()
}

// cross keeps the numbers that fell into a hole between files from counting as lost.
func (s *stream) cross(h *core.Hole, o *observation) {
	if !s.first.Set() || s.last.Time >= h.To || o.time < h.To {
		return
	}
	skipped, silent := s.meter.Skips(o.Seq), o.time-s.last.Time
	interval := (s.last.Time - s.first.Time) / max(1, s.meter.Counts().Received-1)
	explained := 2*(h.To-h.From) >= silent && float64(skipped)*float64(interval) <= 10*float64(silent) // else an outage or a restart
	if h.Certain && skipped > 0 || explained && skipped > max(fewLost, 2*s.longestSkip) && (h.Unusual || skipped >= manyLost) {
		h.Certain, s.timing.previousTick = true, 0
		s.judged(s.meter.Interrupt())
	}
}

func (s *stream) judged(arrivals []reorder.Arrival) {
	for i := range arrivals {
		a := &arrivals[i]
		if s.tracker.env.Period != 0 {
			s.tally(a)
		}
		if a.Verdict != reorder.InOrder || a.Missing != 0 {
			if s.irregular(a); a.Verdict == reorder.Duplicate || a.Verdict == reorder.TooLate {
				continue
			}
		}
		if a.Verdict != reorder.Reordered {
			s.highest = int64(a.Time)
		}
		if s.key.format == probe.RTP && uint8(a.Tag>>32) != s.run.payloadType {
			s.setClock(uint8(a.Tag >> 32))
		}
		if s.timing.tick != 0 {
			s.timing.add(int64(a.Time), a.Tag)
		}
	}
}

func (s *stream) irregular(a *reorder.Arrival) {
	env := s.tracker.env
	s.at.note(a, &s.meter)
	switch a.Verdict {
	case reorder.Duplicate:
		return
	case reorder.TooLate:
		env.Hit(core.MaxHoles)
		return
	case reorder.Restart:
		s.timing.previousTick = 0
		return
	case reorder.Reordered:
		if env.Packets && !env.Full(core.MaxListedPackets, int(s.tracker.listed)) {
			s.listed = append(s.listed, *a)
			s.tracker.listed++
		}
		if env.Dropping(int64(a.Time-a.LateTime), int64(a.Time-a.LateTime)) {
			s.lostInDrops = max(0, s.lostInDrops+a.Missing)
		}
	case reorder.InOrder:
		if s.longestSkip = max(s.longestSkip, a.Missing); env.Dropping(s.highest, int64(a.Time)) {
			s.lostInDrops += a.Missing
		}
	}
	if env.Plots {
		s.plot.add(a, time.Duration(s.first.Time))
	}
	s.tracker.countHole()
}

func (s *stream) setClock(payloadType uint8) {
	var name string
	var rate uint32
	if s.path != nil {
		name, rate = s.path.Codec(payloadType)
	}
	if rate == 0 {
		name, rate = probe.StaticCodec(payloadType)
	}
	s.run.payloadType, s.timing.tick = payloadType, 0
	// An event's packets all bear the time at which it began (RFC 4733 §2.2.1).
	if rate != 0 && !strings.EqualFold(name, "telephone-event") {
		if s.timing.tick = 1e9 / float64(rate); s.codec == "" || s.codec == "CN" {
			s.codec = core.Short(name)
		}
	}
}

// tally counts a packet in its period. Loss belongs to the period in which the hole opened, so it is never negative.
func (s *stream) tally(a *reorder.Arrival) {
	p := s.period(int64(a.Time))
	p.Packets++
	switch a.Verdict {
	case reorder.Duplicate:
		p.Duplicates++
		return
	case reorder.TooLate:
		return
	case reorder.Reordered:
		p.Reordered++
		p.MaxExtent, p.MaxLate = max(p.MaxExtent, a.Extent), max(p.MaxLate, a.LateTime)
	case reorder.InOrder, reorder.Restart:
	}
	if p.Received++; a.Missing != 0 {
		s.period(int64(a.Time - a.LateTime)).Lost += a.Missing
	}
}

func (s *stream) tallyInOrder(at int64) {
	p := s.period(at)
	p.Packets++
	p.Received++
}

func (s *stream) period(at int64) *result.StreamPeriod {
	every := s.tracker.env.Period
	if n := len(s.periods); n > 0 && uint64(at-s.periods[n-1].Start.UnixNano()) < uint64(every) {
		return &s.periods[n-1]
	}
	start := *core.Time(at - (at%every+every)%every)
	i, found := slices.BinarySearchFunc(s.periods, start, func(p result.StreamPeriod, t time.Time) int { return p.Start.Compare(t) })
	if !found {
		s.periods = slices.Insert(s.periods, i, result.StreamPeriod{Start: start})
	}
	return &s.periods[i]
}

func (s *stream) chosen() bool {
	return s.tracker.env.Call == "" || s.path != nil && s.path.Call.Chosen()
}

// finish reports a stream that the tracker has let go of.
func (s *stream) finish() {
	env := s.tracker.env
	s.enterRun()
	s.judged(s.meter.Flush())
	copies := s.echoes.Settle(env)
	if s.tracker.listed -= int64(len(s.listed)); !s.chosen() {
		return
	}
	report := func(sink result.Sink) {
		m := s.meter.Close()
		r := s.result(&m)
		if r.CaptureDuplicates = min(copies, r.Duplicates); s.reflector != nil {
			r.Paths = s.reflector.close(&m)
		}
		if env.Packets {
			r.ReorderedPackets = listed(s.listed, true, true)
		}
		for _, f := range judge(r, s.at) {
			s.announce(f)
			sink.Finding(f)
		}
		sink.Stream(r)
	}
	if c := s.meter.Counts(); c.Lost+c.Reordered > mostDeferred || s.reflector != nil {
		report(env.Sink)
	} else {
		env.Later(report)
	}
}
