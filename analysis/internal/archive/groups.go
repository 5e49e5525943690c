package archive

import (
	"fmt"
	"iter"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/digest"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
)

const (
	// maxClockStep is the most overlap between two files that is put down to the capture's clock stepping back at the cut.
	maxClockStep = timers.Second
	// minGap is a pause that rotating a file can take. A shorter one is never a gap.
	minGap = 100 * timers.Millisecond
	// nearPackets is how many on each side of a pause show what silence is natural there.
	nearPackets = 1000
	// A pause is unusual at so many times the longest of those silences. Streams must still confirm it.
	unusualFactor = 3
	// It needs no confirming if it is unusual and very long, or if it is far beyond the silences of enough packets.
	veryLongGap   = timers.Hour
	certainFactor = 10
	minCertainGap = timers.Second
)

// fileGroup is one file, or several whose times overlap and which are therefore merged.
type fileGroup struct {
	name         string
	files        []File
	first, last  int64
	framesBefore int64 // in all earlier groups
	packets      int64
	silence      int64         // the longest within any of its files
	gap          *coverage.Gap // before it, or nil
}

// groupFiles takes files in the order of time.
func groupFiles(files []File) (groups []fileGroup) {
	var frames int64
	for _, f := range files {
		if len(groups) == 0 || !groups[len(groups)-1].overlaps(f.Info) {
			groups = append(groups, fileGroup{name: f.Name, first: f.Info.First, last: f.Info.Last, framesBefore: frames})
		}
		groups[len(groups)-1].add(f)
		frames += f.Info.Frames
	}
	for i := 1; i < len(groups); i++ {
		groups[i].gap = gapBetween(groups[:i], groups[i:])
	}
	return groups
}

func (g *fileGroup) add(f File) {
	g.files = append(g.files, f)
	g.last = max(g.last, f.Info.Last)
	g.silence = max(g.silence, f.Info.Silence)
	g.packets += f.Info.Packets
	if others := len(g.files) - 1; others > 0 {
		g.name = fmt.Sprintf("%s merged with %s", g.files[0].Name, show.Count(int64(others), "overlapping file"))
	}
}

func (g *fileGroup) overlaps(next *digest.Info) bool {
	overlap := g.last - next.First
	if len(g.files) > 1 {
		return overlap > 0
	}
	// Short files may overlap wholly in less than a clock's step.
	return overlap > min(maxClockStep, (g.last-g.first)/2, (next.Last-next.First)/2)
}

// gapBetween returns the pause between two runs of groups, or nil if it is too short to be a gap.
func gapBetween(before, after []fileGroup) *coverage.Gap {
	gap := &coverage.Gap{From: before[len(before)-1].last, To: after[0].first}
	pause := gap.To - gap.From
	if pause < minGap {
		return nil
	}
	silenceBefore, enoughBefore := naturalSilence(slices.Backward(before))
	silenceAfter, enoughAfter := naturalSilence(slices.All(after))
	silence := max(silenceBefore, silenceAfter)
	gap.Unusual = pause/unusualFactor >= silence
	farBeyondSilences := enoughBefore && enoughAfter && pause >= minCertainGap && pause/certainFactor >= silence
	gap.Certain = gap.Unusual && pause >= veryLongGap || farBeyondSilences
	return gap
}

// naturalSilence returns the longest silence in the nearest groups, and whether they have enough packets to go by.
func naturalSilence(nearestFirst iter.Seq2[int, fileGroup]) (silence int64, enough bool) {
	var packets int64
	for _, g := range nearestFirst {
		silence = max(silence, g.silence)
		packets += g.packets
		if packets >= nearPackets {
			return silence, true
		}
	}
	return silence, false
}
