package streams

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

func (s *stream) result(measured *reorder.Result) *result.Stream {
	flow := &s.Flow
	r := &result.Stream{
		Ref: show.Ref("stream", s.number), Number: s.number, Kind: s.format.Name, ID: s.idText(),
		Transport: new("udp"), Src: new(flow.From().String()), Dst: new(flow.To().String()),
		CallID: show.OrNull(s.callID), Codec: show.OrNull(s.codec),
		Span: result.Span{
			First: show.Time(s.first.Time), Last: show.Time(s.last.Time), FirstFrame: s.first.Frame, Filter: new(s.displayFilter()),
		},
		Metrics: metrics(measured, fromCapture), LostDuringDrops: min(s.lostDuringDrops, measured.Lost),
		SkippedOnHold: min(s.skippedOnHold, measured.Lost),
		LateTimes:     measured.LateTime.Bins(), Timeline: s.plot.moments,
	}
	if flow.Protocol == dissect.TCP {
		r.Transport = new("tcp")
	}
	if s.channel != noChannel {
		r.Channel = new(int(s.channel))
	}
	if t := &s.timing; t.samples > 0 {
		r.Jitter = result.Jitter{Max: roundedMillis(t.maxJitter), Mean: roundedMillis(t.jitterSum / float64(t.samples))}
		if t.senderClock {
			r.DelayVariation.Max = show.Millis(time.Duration(t.maxVariation))
		}
	}
	if s.fragments.Received > 0 {
		r.Fragments = new(s.fragments)
	}
	if s.periods != nil {
		r.Periods = s.periods.all
	}
	if s.tracker.config.Evidence {
		r.Evidence = []result.Packets{s.evidence()}
	}
	return r
}

// roundedMillis converts nanoseconds, to the nearest microsecond.
func roundedMillis(nanos float64) *float64 { return new(math.Round(nanos/1e3) / 1e3) }

func (s *stream) idText() *string {
	switch {
	case s.format == probe.RTP:
		return new(fmt.Sprintf("0x%08x", s.id))
	case s.format.HasID:
		return new(strconv.FormatUint(uint64(s.id), 10))
	}
	return nil
}

func (s *stream) evidence() result.Packets {
	if s.Protocol == dissect.TCP { // frames cannot be found without the connection's start
		return result.Packets{Flow: s.Flow, Last: s.last.Frame}
	}
	packets := result.Packets{Flow: s.Flow, First: s.first.Frame, Last: s.last.Frame}
	if s.format.HasID {
		packets.ID = new(s.id)
	}
	return packets
}

// displayFilter matches the id by its bytes, so that it works without Wireshark's "Decode As".
func (s *stream) displayFilter() string {
	filter := show.DisplayFilter(&s.Flow)
	if s.idOffset > 0 && s.Protocol == dissect.UDP {
		filter += fmt.Sprintf(" && udp.payload[%d:4] == %02x:%02x:%02x:%02x",
			s.idOffset, byte(s.id>>24), byte(s.id>>16), byte(s.id>>8), byte(s.id))
	}
	return filter
}
