package summary_test

import (
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/summary"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

func lines(all []*result.Finding) (lines []string) {
	for _, f := range all {
		lines = append(lines, fmt.Sprint(f.Code, " ", f.Frames, " ", f.Message))
	}
	return lines
}

func skipOf(link capture.LinkType, data []byte) dissect.Skip {
	var p dissect.Packet
	new(dissect.Decoder).Decode(&capture.Frame{Link: link, Data: data}, &p)
	return p.Skip
}

func TestASoundCaptureHasNoFindings(t *testing.T) {
	var s summary.Summary
	s.AddPackets(2, 50, 60)
	s.AddPackets(3, 40, 55)
	sink := trackertest.NewRecorder()
	s.AddDropped(0, 1, sink)
	s.Judge(summary.End{Frame: 5}, sink)
	trackertest.Equal(t, "findings and alerts", 0, len(sink.Findings)+len(sink.Alerts))
	trackertest.Equal(t, "capture", result.Capture{Packets: 5, First: show.Time(40), Last: show.Time(60)}, s.Capture(false))
	trackertest.Equal(t, "drops, where they are counted", new(int64(0)), s.Capture(true).Dropped)
}

func TestEveryFinding(t *testing.T) {
	var s summary.Summary
	sink := trackertest.NewRecorder()
	s.AddPackets(100, 1, 2)
	s.AddSkipped(skipOf(147, nil), 4)
	s.AddSkipped(skipOf(147, nil), 5)
	s.AddDuplicates(duplicates.Total{Packets: 6, FirstFrame: 8})
	for _, frame := range []int64{20, 30} {
		s.AddDropped(1, frame, sink)
		s.AddLimitHit(limits.Sessions, 9, frame+1, sink)
	}
	const drops = ", so the report may show loss or missing messages that the network did not cause. Capture with a larger buffer or a narrower filter."
	const limit = "limit-reached [21] The limit of 9 on ALC and NORM sessions followed at once was passed "
	const raise = ": further ones are left out. Raise it with --limit sessions=N."
	trackertest.Equal(t, "alerts so far", []string{
		"capture-drops [20] The capturing host dropped 1 packet" + drops, limit + "1 time" + raise,
	}, lines(sink.Alerts))

	damage := []capture.Damage{{Name: "a", Frames: 100, Cause: "it ends"}, {Name: "merged", Frames: 7, Cause: "it ends"}}
	s.Judge(summary.End{Frame: 100, Damage: damage, AbandonedFragments: 3}, sink)
	trackertest.Equal(t, "findings", []string{
		"capture-truncated [100] a is damaged after frame 100: it ends. Everything before that was analysed.",
		"capture-truncated [] merged is damaged after frame 7: it ends. Everything before that was analysed.",
		"capture-drops [20] The capturing host dropped 2 packets" + drops,
		"capture-duplicates [8] The capture shows 6 packets of calls and streams twice, as a mirror port or -i any does. That is no fault of the network.",
		"undecoded-traffic [4] Skipped 5 of 100 packets: 3 IP fragments of incomplete datagrams, 2 link type 147.",
		limit + "2 times" + raise,
	}, lines(sink.Findings))
	trackertest.Equal(t, "each is one alert", len(sink.Findings), len(sink.Alerts))
}

func TestOnlyTheCommonestCausesAreNamed(t *testing.T) {
	var s summary.Summary
	s.AddPackets(9, 1, 2)
	for _, link := range []capture.LinkType{150, 151, 152, 153, 154, 155, 156, 157, 157} {
		s.AddSkipped(skipOf(link, nil), 1)
	}
	sink := trackertest.NewRecorder()
	s.Judge(summary.End{}, sink)
	trackertest.Equal(t, "findings", []string{
		"undecoded-traffic [1] Skipped 9 of 9 packets: 2 link type 157, 1 link type 150, 1 link type 151, 1 link type 152, " +
			"1 link type 153, 1 link type 154, and 2 other kinds.",
	}, lines(sink.Findings))
	trackertest.Equal(t, "with no packet read", "link type 150", s.UnknownLink())
	s.AddPackets(1, 1, 2)
	trackertest.Equal(t, "with one packet read", "", s.UnknownLink())
}
