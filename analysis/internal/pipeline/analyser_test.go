package pipeline_test

import (
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/pipeline"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	hostA, hostB = "192.0.2.1", "198.51.100.2"
	endA, endB   = hostA + ":4000", hostB + ":6000"
)

// script is an Input that gives prepared batches.
type script []capture.Batch

func (s *script) Read(b *pipeline.Batch) error {
	if len(*s) == 0 {
		return io.EOF
	}
	next := (*s)[0]
	*s = (*s)[1:]
	b.Frames = append(b.Frames, next.Frames...)
	b.Drops = append(b.Drops, next.Drops...)
	b.Now = next.Now
	return nil
}

func at(d time.Duration) int64 { return craft.Start.Add(d).UnixNano() }

func defaults() pipeline.Config {
	return pipeline.Config{Limits: limits.Defaults(), Idle: timers.Hour, Deliveries: true}
}

// consume returns the analyser before its Finish, and what it has reported so far.
func consume(t *testing.T, config pipeline.Config, batches ...capture.Batch) (*pipeline.Analyser, *result.Report) {
	t.Helper()
	report := result.NewReport()
	a := pipeline.New(config, report)
	t.Cleanup(func() { _ = a.Close() })
	input := script(batches)
	if readErr, err := a.Consume(&input); readErr != nil || err != nil {
		t.Fatal(readErr, err)
	}
	return a, report
}

func finish(t *testing.T, a *pipeline.Analyser) {
	t.Helper()
	if err := a.Finish(capture.Info{}); err != nil {
		t.Fatal(err)
	}
}

func batchOf(c *craft.Capture) capture.Batch { return capture.Batch{Frames: craft.Frames(c.Pcap())} }

func TestEachKindOfTrafficReachesItsTracker(t *testing.T) {
	for _, deliveries := range []int{0, 1} {
		config := defaults()
		config.Deliveries = deliveries > 0
		a, report := consume(t, config, batchOf(craft.Demo()))
		finish(t, a)
		got := [3]int{len(report.Calls), len(report.Streams), len(report.Deliveries)}
		trackertest.Equal(t, "calls, streams and deliveries", [3]int{3, 3, deliveries}, got)
	}
}

func TestTimersRunBeforeThePacketThatMakesThemDue(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, craft.Numbers(1, 20)...)
	c.Wait(time.Minute)
	c.Stream(endA, endB, 1, craft.Numbers(21, 50)...)
	config := defaults()
	config.Idle = 10 * timers.Second
	a, report := consume(t, config, batchOf(c))
	trackertest.Equal(t, "streams that ended in the pause", 1, len(report.Streams))
	finish(t, a)
	trackertest.Equal(t, "packets before and after it", [2]int64{20, 30}, [2]int64{report.Streams[0].Packets, report.Streams[1].Packets})
}

func TestFilteredPacketsCountOnlyInTheCapture(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, craft.Numbers(1, 100)...)
	config := defaults()
	config.Filter = packet.Filter{Since: &packet.Instant{Offset: 10 * craft.Interval}, Until: &packet.Instant{Offset: 39 * craft.Interval}}
	a, report := consume(t, config, batchOf(c))
	finish(t, a)
	s := report.Streams[0]
	trackertest.Equal(t, "packets in all; of the stream; its first", [3]int64{100, 30, 11},
		[3]int64{a.Capture(capture.Info{}).Packets, s.Packets, s.FirstFrame})
}

func TestALateDropExcusesLossThatWasCountedBefore(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, append(craft.Numbers(1, 20), craft.Numbers(24, 50)...)...)
	drop := capture.Drop{Packets: 3, From: at(0), To: at(time.Second)}
	a, report := consume(t, defaults(), batchOf(c), capture.Batch{Drops: []capture.Drop{drop}})
	finish(t, a)
	trackertest.Equal(t, "lost, and during drops", [2]int64{3, 3}, [2]int64{*report.Streams[0].Lost, report.Streams[0].LostDuringDrops})
}

func TestALiveRunGoesOnOverASilentLink(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, append(craft.Numbers(1, 20), 22, 21)...)
	var events []string
	config := defaults()
	config.Idle = 5 * timers.Second
	config.Live = &pipeline.Live{
		Alert: func(f *result.Finding) { events = append(events, f.Code) },
		Snapshot: func(s *pipeline.Snapshot) {
			events = append(events, fmt.Sprint(s.Time.Sub(craft.Start), ": ", s.Open.Streams, " open"))
		},
	}
	silentUntil := func(d time.Duration) capture.Batch { return capture.Batch{Now: at(d)} }
	_, report := consume(t, config, batchOf(c), silentUntil(900*time.Millisecond), silentUntil(2*time.Second), silentUntil(9*time.Second))
	trackertest.Equal(t, "events", []string{"420ms: 1 open", "reordering", "2s: 1 open", "9s: 0 open"}, events)
	trackertest.Equal(t, "streams that have ended", 1, len(report.Streams))
}

func TestAsyncSinkKeepsTheOrder(t *testing.T) {
	report := result.NewReport()
	sink := pipeline.StartAsyncSink(report)
	const streams = 1000 // many handovers, and part of one
	for n := range int64(streams) {
		sink.Stream(&result.Stream{Number: n})
	}
	sink.Close()
	trackertest.Equal(t, "streams", streams, len(report.Streams))
	for i, s := range report.Streams {
		if s.Number != int64(i) {
			t.Fatalf("stream %d came in place %d", s.Number, i)
		}
	}
}
