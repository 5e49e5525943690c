package streams

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	noPayloadType = 0xff
	// Numbers skipped across a pause between files: up to fewLost are the network's doing,
	// and from manyLost they show a hole even where the files have silences as long.
	fewLost, manyLost = 3, 25
)

// stream has the fields that each packet touches first, so that they share cache lines.
type stream struct {
	last    core.Mark
	echo    core.Echo
	highest int64 // when the highest number arrived
	echoes  core.EchoCount
	timing  timing
	meter   reorder.Meter

	key       key
	tracker   *Tracker
	reflector *reflector
	periods   []result.StreamPeriod

	number          int64
	first           core.Mark
	path            *calls.Path
	codec           string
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

// timing computes interarrival jitter (RFC 3550 §6.4.1) and delay variation (RFC 5481 §4.2), in nanoseconds.
type timing struct {
	payloadType       uint8
	absolute          bool    // the stamps are a clock's, and not RTP's
	tick              float64 // 0 where the clock is unknown, and for telephone events
	previousTick      float64 // 0 before the first packet and after a restart
	time, stamp       int64
	jitter, peak, sum float64
	samples           int64
	least, most       int64 // transit times
	spread            int64
}

func newStream(t *Tracker, k key, number int64, path *calls.Path) *stream {
	s := &stream{key: k, tracker: t, number: number, meter: *reorder.New(reorder.Config{Bits: k.format.Bits})}
	if s.own(path); k.format.Stamped {
		s.timing.tick, s.timing.absolute = 1, true
	}
	return s
}

func (s *stream) own(path *calls.Path) {
	if s.path = path; s.key.format == probe.RTP {
		s.timing.payloadType = noPayloadType
	}
}

// addNext is add for the commonest packet: the next in order, with nothing else to note. It reports false for any other.
func (s *stream) addNext(p *dissect.Packet, sample *probe.Sample, periodic bool) bool {
	if p.Fragments != 0 || sample.Reflected || sample.PayloadType != s.timing.payloadType || !s.meter.AddNext(sample.Seq, time.Duration(p.Time), int(sample.Size)) {
		return false
	}
	s.last, s.highest = core.At(p), p.Time
	s.echo.Set(sample.Seq, p.Time, p.ID, p.Vantage)
	if s.echoes.Add(p.Frame, false, false); s.timing.tick != 0 {
		s.timing.add(p.Time, sample.Stamp)
	}
	if periodic {
		period := s.period(p.Time)
		period.Packets++
		period.Received++
	}
	return true
}

func (s *stream) add(o *observation) {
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
		if s.key.format == probe.RTP && uint8(a.Tag>>32) != s.timing.payloadType {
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
	s.timing.payloadType, s.timing.tick = payloadType, 0
	// An event's packets all bear the time at which it began (RFC 4733 §2.2.1).
	if rate != 0 && !strings.EqualFold(name, "telephone-event") {
		if s.timing.tick = 1e9 / float64(rate); s.codec == "" || s.codec == "CN" {
			s.codec = core.Short(name)
		}
	}
}

func (t *timing) add(arrival, stamp int64) {
	continues := t.previousTick == t.tick
	if continues {
		sent := stamp - t.stamp
		if !t.absolute {
			sent = int64(int32(sent))
		}
		t.jitter += (math.Abs(float64(arrival-t.time)-float64(sent)*t.tick) - t.jitter) / 16
		if t.jitter > t.peak {
			t.peak = t.jitter
		}
		t.sum += t.jitter
		t.samples++
	}
	if transit := arrival - stamp; t.absolute && continues {
		t.least, t.most = min(t.least, transit), max(t.most, transit)
		t.spread = max(t.spread, t.most-t.least)
	} else if t.absolute {
		t.least, t.most = transit, transit
	}
	t.time, t.stamp, t.previousTick = arrival, stamp, t.tick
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

func (s *stream) finish() {
	env := s.tracker.env
	s.judged(s.meter.Flush())
	m := s.meter.Close()
	r := s.result(&m)
	r.CaptureDuplicates = min(s.echoes.Settle(env), r.Duplicates)
	if s.reflector != nil {
		r.Paths = s.reflector.close(&m)
	}
	if env.Packets {
		r.ReorderedPackets = listed(s.listed, true, true)
		s.tracker.listed -= int64(len(s.listed))
	}
	if !s.chosen() {
		return
	}
	for _, f := range judge(r, s.at) {
		s.announce(f)
		env.Sink.Finding(f)
	}
	env.Sink.Stream(r)
}
