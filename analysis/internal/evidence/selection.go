// Package evidence saves the packets behind some results as a capture of their own, called an extract.
// It owns the choice of frames. It reads the capture again, and touches no tracker.
package evidence

import (
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// Selection is the packets that are to be saved. The zero value is empty.
type Selection struct {
	frames frameSet
	// ranges holds the packets that are known only by their flow, and their first and last frames.
	ranges   map[dissect.Flow][]result.Packets
	comments map[int64][]string // by frame
}

// AddFinding makes a finding a comment on the packet where it shows, and chooses the frames that it cites.
func (s *Selection) AddFinding(f *result.Finding) {
	if len(f.Frames) == 0 {
		return
	}
	if s.comments == nil {
		s.comments = map[int64][]string{}
	}
	first := f.Frames[0]
	s.comments[first] = append(s.comments[first], fmt.Sprintf("seqtap %s %s: %s", f.Severity, f.Code, f.Message))
	// A finding about the capture cites a packet only for its time, except this one, which is about that packet.
	if f.Section() != "capture" || f.Code == "encrypted-signalling" {
		s.frames.add(f.Frames...)
	}
}

// AddPackets chooses the packets of a call, stream or delivery.
func (s *Selection) AddPackets(all []result.Packets) {
	if s.ranges == nil {
		s.ranges = map[dissect.Flow][]result.Packets{}
	}
	for _, p := range all {
		s.frames.add(p.First, p.Last)
		if p.Last > p.First+1 {
			s.ranges[p.Flow] = append(s.ranges[p.Flow], p)
		}
	}
}

func (s *Selection) matches(r *packet.Record) bool {
	if s.frames.has(r.Frame) {
		return true
	}
	return slices.ContainsFunc(s.ranges[r.Flow], func(p result.Packets) bool {
		sameStream := p.ID == nil || r.Class == packet.Numbered && r.Sample.ID == *p.ID
		return p.First <= r.Frame && r.Frame <= p.Last && sameStream
	})
}

// frameSet has a bit for each frame.
type frameSet []uint64

const framesPerWord = 64

func (s *frameSet) add(frames ...int64) {
	for _, frame := range frames {
		word := int(frame / framesPerWord)
		if word >= len(*s) {
			*s = append(*s, make([]uint64, word+1-len(*s))...)
		}
		(*s)[word] |= 1 << (frame % framesPerWord)
	}
}

func (s frameSet) has(frame int64) bool {
	word := frame / framesPerWord
	return word < int64(len(s)) && s[word]&(1<<(frame%framesPerWord)) != 0
}
