package streams

import (
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// noPayloadType is beyond RTP's seven bits.
	noPayloadType = 0xff
	// minHoldSkip is fewer numbers than any hold takes. Ordinary loss mostly skips fewer, and is spared a look at the SDP.
	minHoldSkip = 10
	// maxDeferredFaults is how many lost and reordered packets an ended stream may have, for its figures to be worked out later.
	// While it waits for that, its holes are outside their limit.
	maxDeferredFaults = 256
)

// stream is one numbered stream.
type stream struct {
	// What a packet in order touches comes first, to fit in the two cache lines that are prefetched.
	last    packet.Mark
	run     run
	periods *periods // nil unless Config.Period is set
	timing  timing

	key
	tracker *Tracker
	number  int64
	first   packet.Mark
	meter   reorder.Meter

	detector   duplicates.Detector
	duplicates duplicates.Counter
	reflector  *reflector // nil unless it is a TWAMP or STAMP reflector's

	path          *calls.Path // nil unless it is a call's
	callID, codec string
	idOffset      int32 // of its id in the UDP payload, or 0
	fragments     result.Fragments

	highestTime     int64 // when the highest number arrived
	longestSkip     int64 // of numbers, by one packet
	lostDuringDrops int64
	skippedOnHold   int64
	frames          citedFrames
	listed          []reorder.Arrival
	plot            plot
	alerts          alerts
}

func newStream(t *Tracker, k key, first *heldPacket, path *calls.Path) *stream {
	s := &stream{
		key: k, tracker: t, number: t.started,
		first: first.Mark, last: first.Mark, idOffset: first.sample.IDOffset,
		meter: *reorder.New(reorder.Config{Bits: k.format.Bits}),
	}
	s.assign(path)
	if k.format.Stamped {
		s.timing.useSenderClock()
	}
	if first.sample.Reflected {
		s.reflector = newReflector()
	}
	if t.config.Period != 0 {
		s.periods = &periods{length: t.config.Period}
	}
	return s
}

// assign gives the stream to a call, whose SDP may give its payload types other clock rates.
func (s *stream) assign(path *calls.Path) {
	s.path = path
	if path != nil {
		s.callID = path.Call.ID
	}
	if s.format == probe.RTP {
		s.timing.payloadType = noPayloadType
	}
}

// add takes each packet of the stream, however it came.
func (s *stream) add(r *packet.Record) {
	if r.Fragments > 0 {
		s.fragments.Received += int64(r.Fragments)
		s.fragments.Reordered += int64(r.LateFragments)
	}
	if r.Sample.Reflected && s.reflector != nil {
		s.reflector.add(r)
	}
	if s.run.extend(r) {
		s.receive(r.Time, r.Sample.Stamp, r.Sample.PayloadType)
	} else {
		s.measure(r)
	}
	s.last = packet.At(&r.Packet)
}

// measure ends the run, and has the meter judge the packet that ended it.
func (s *stream) measure(r *packet.Record) {
	sample := &r.Sample
	s.measureRun()
	s.skipArchiveGap(r)
	s.duplicates.Add(s.detector.Observe(sample.Seq, &r.Packet), r.Frame)
	s.addVerdicts(s.meter.Add(reorder.Packet{
		Seq: sample.Seq, Time: time.Duration(r.Time), Size: int(sample.Size), Frame: r.Frame, Tag: s.tag(sample),
	}))
	s.run.next, s.run.open = s.meter.Next()
}

// receive counts and times a packet that is no duplicate, whether in order or not.
func (s *stream) receive(at, stamp int64, payloadType uint8) {
	if s.periods != nil {
		s.periods.countReceived(at)
	}
	if payloadType != s.timing.payloadType {
		s.setClock(payloadType)
	}
	s.timing.add(at, stamp)
}

// tag packs what receive needs into the one word that the meter gives back with its verdict, which may come 16 packets later.
// RTP's timestamp has 32 bits, which leaves room for the payload type.
func (s *stream) tag(sample *probe.Sample) int64 {
	if s.format == probe.RTP {
		return int64(sample.PayloadType)<<32 | sample.Stamp
	}
	return sample.Stamp
}

func (s *stream) untag(tag int64) (stamp int64, payloadType uint8) {
	if s.format == probe.RTP {
		return int64(uint32(tag)), uint8(tag >> 32)
	}
	return tag, 0
}

func (s *stream) addVerdicts(arrivals []reorder.Arrival) {
	for i := range arrivals {
		a := &arrivals[i]
		if a.Verdict != reorder.InOrder || a.Missing != 0 {
			s.addIrregular(a)
		}
		if a.Verdict == reorder.Duplicate || a.Verdict == reorder.TooLate {
			continue
		}
		if a.Verdict != reorder.Reordered {
			s.highestTime = int64(a.Time)
		}
		stamp, payloadType := s.untag(a.Tag)
		s.receive(int64(a.Time), stamp, payloadType)
	}
}

// addIrregular records a packet that does not have the next number.
func (s *stream) addIrregular(a *reorder.Arrival) {
	s.frames.note(a, &s.meter)
	if s.periods != nil {
		s.periods.countIrregular(a)
	}
	switch a.Verdict {
	case reorder.TooLate:
		s.tracker.config.Limits.Hit(limits.Holes)
	case reorder.Restart:
		s.timing.restart()
	case reorder.Reordered:
		s.addReordered(a)
		s.holesChanged(a)
	case reorder.InOrder:
		s.addSkip(a)
		s.holesChanged(a)
	}
}

func (s *stream) addReordered(a *reorder.Arrival) {
	t := s.tracker
	if t.config.ListPackets && t.config.Limits.Admit(limits.ListedPackets, t.listed) {
		s.listed = append(s.listed, *a)
		t.listed++
	}
	if holeOpened := int64(a.Time - a.LateTime); t.config.Coverage.Dropping(holeOpened, holeOpened) {
		s.lostDuringDrops = max(0, s.lostDuringDrops+a.Missing)
	}
}

func (s *stream) addSkip(a *reorder.Arrival) {
	s.longestSkip = max(s.longestSkip, a.Missing)
	switch {
	case s.tracker.config.Coverage.Dropping(s.highestTime, int64(a.Time)):
		s.lostDuringDrops += a.Missing
	case a.Missing >= minHoldSkip && s.path != nil && s.path.WasUnwanted(s.highestTime, int64(a.Time)):
		s.skippedOnHold += a.Missing
	}
}

func (s *stream) holesChanged(a *reorder.Arrival) {
	if s.tracker.config.Plots {
		s.plot.add(a, time.Duration(s.first.Time))
	}
	s.tracker.countHole()
}

// setClock finds the clock rate of an RTP payload type, in the call's SDP or else among the static types.
func (s *stream) setClock(payloadType uint8) {
	var name string
	var rate uint32
	if s.path != nil {
		name, rate = s.path.Codec(payloadType)
	}
	if rate == 0 {
		name, rate = probe.StaticCodec(payloadType)
	}
	// An event's packets all bear the time at which it began (RFC 4733 §2.2.1), so they show no jitter.
	if strings.EqualFold(name, "telephone-event") {
		rate = 0
	}
	s.timing.useRTPClock(payloadType, rate)
	// Comfort noise may come before the first speech.
	if rate != 0 && (s.codec == "" || s.codec == "CN") {
		s.codec = show.Clip(name)
	}
}

func (s *stream) isChosen() bool {
	return !s.tracker.config.OnlyChosenCalls || s.path != nil && s.path.Call.Chosen()
}

// faultShare is the share of the packets sent that were lost or reordered.
func (s *stream) faultShare() float64 {
	c := s.meter.Counts()
	return float64(c.Reordered+c.Lost) / float64(c.Received+c.Lost+1)
}

// finish reports a stream that the tracker has let go of.
func (s *stream) finish() {
	sink := s.tracker.config.Sink
	s.measureRun()
	s.addVerdicts(s.meter.Flush())
	sink.CaptureDuplicates(s.duplicates.Total())
	s.tracker.listed -= len(s.listed)
	if !s.isChosen() {
		return
	}
	c := s.meter.Counts()
	holdsMuch := c.Lost+c.Reordered > maxDeferredFaults || s.reflector != nil
	if holdsMuch || s.tracker.config.Live { // alerts go out on this goroutine
		s.report(sink)
		return
	}
	sink.Defer(s.report)
}

// report works out the final figures and findings. It reads only the stream and the tracker's Config.
func (s *stream) report(sink result.Sink) {
	measured := s.meter.Close()
	r := s.result(&measured)
	r.CaptureDuplicates = min(s.duplicates.Total().Packets, r.Duplicates)
	if s.reflector != nil {
		r.Paths = s.reflector.close(&measured)
	}
	if s.tracker.config.ListPackets {
		r.ReorderedPackets = reorderedPackets(s.listed, fromCapture)
	}
	for _, f := range judge(r, s.frames) {
		s.alert(f)
		sink.Finding(f)
	}
	sink.Stream(r)
}
