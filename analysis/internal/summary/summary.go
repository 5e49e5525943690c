// Package summary counts what concerns the capture as a whole: its packets, those skipped, dropped or shown twice,
// and the limits that were reached. It holds the rules about them. Only the pipeline changes it.
package summary

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// Summary is the facts about one capture. The zero value is ready to use.
type Summary struct {
	packets      int64
	first, last  int64 // the earliest and the latest time
	otherTraffic bool
	choseAny     bool

	dropped        int64
	firstDropFrame int64
	// skipped has at most 65,536 keys for each reason that a Skip gives.
	skipped        map[dissect.Skip]int64
	firstSkipFrame int64
	duplicates     duplicates.Total
	limitHits      [limits.Count]limitHits
}

type limitHits struct{ value, count, firstFrame int64 }

// AddPackets counts one or more packets, whether or not the user's filter chooses them. Their times lie from first to last.
func (s *Summary) AddPackets(count int, first, last int64) {
	if s.packets == 0 {
		s.first, s.last = first, last
	}
	s.packets += int64(count)
	s.first = min(s.first, first)
	s.last = max(s.last, last)
}

// Packets returns how many were counted.
func (s *Summary) Packets() int64 { return s.packets }

// NoteOtherTraffic records that the capture holds something other than SIP.
func (s *Summary) NoteOtherTraffic() { s.otherTraffic = true }

// SawOtherTraffic reports whether NoteOtherTraffic was called, or a packet was skipped.
func (s *Summary) SawOtherTraffic() bool { return s.otherTraffic }

// NoteChosen records that the user's filter has let a packet through.
func (s *Summary) NoteChosen() { s.choseAny = true }

// ChoseAny reports whether NoteChosen was called.
func (s *Summary) ChoseAny() bool { return s.choseAny }

// AddSkipped counts a packet that could not be decoded, unless it is of a kind that holds nothing to analyse.
func (s *Summary) AddSkipped(why dissect.Skip, frame int64) {
	s.otherTraffic = true
	if why.Ordinary() {
		return
	}
	if s.skipped == nil {
		s.skipped = map[dissect.Skip]int64{}
		s.firstSkipFrame = frame
	}
	s.skipped[why]++
}

// AddDuplicates counts packets that the capture showed twice.
func (s *Summary) AddDuplicates(d duplicates.Total) { s.duplicates.Add(d) }

// AddDropped counts packets that the capturing host lost, and alerts to the first.
func (s *Summary) AddDropped(packets, frame int64, sink findings.Sink) {
	isFirst := s.dropped == 0 && packets > 0
	s.dropped += packets
	if isFirst {
		s.firstDropFrame = frame
		sink.Alert(s.dropsFinding())
	}
}

// AddLimitHit counts something that a limit of this value left out, and alerts to the first.
func (s *Summary) AddLimitHit(l limits.Limit, value, frame int64, sink findings.Sink) {
	hits := &s.limitHits[l]
	hits.count++
	if hits.count == 1 {
		hits.value, hits.firstFrame = value, frame
		sink.Alert(s.limitFinding(l))
	}
}

// Capture returns the counts and times. countsDrops says whether the source tells of drops at all.
func (s *Summary) Capture(countsDrops bool) result.Capture {
	c := result.Capture{Packets: s.packets}
	for _, packets := range s.skipped {
		c.Unread += packets
	}
	if s.packets > 0 {
		c.First, c.Last = show.Time(s.first), show.Time(s.last)
	}
	if countsDrops {
		c.Dropped = new(s.dropped)
	}
	return c
}

// UnknownLink names a link type of the capture if no packet had one that is read. Otherwise it returns "".
func (s *Summary) UnknownLink() string {
	var links []string
	var unread int64
	for why, packets := range s.skipped {
		if why.UnknownLink() {
			links = append(links, why.String())
			unread += packets
		}
	}
	if unread == 0 || unread < s.packets {
		return ""
	}
	return slices.Min(links)
}
