package evidence

import (
	"errors"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/capture"
)

// Original is the capture that an extract comes from.
type Original struct {
	// Open opens it again. It is called twice, since only a datagram's last fragment shows that its first was wanted.
	Open func() (capture.Source, error)
	// Overrides and Limits are those of the analysis, so that frames are decoded as they were then.
	Overrides packet.Overrides
	Limits    limits.Values
	Context   Context
	Dropped   int64
}

// Write saves the packets as pcapng, unchanged, and returns how many there were. clean, if not nil, rewrites each comment.
func (s *Selection) Write(out io.Writer, from Original, clean func(string) string) (written int64, err error) {
	if err := s.resolveRanges(from); err != nil {
		return 0, err
	}
	w, err := capture.NewWriter(out, from.Context.String())
	if err != nil {
		return 0, err
	}
	err = eachFrame(from.Open, func(f *capture.Frame) error {
		if !s.frames.has(f.Number) {
			return nil
		}
		written++
		return w.Write(f, s.commentsOn(f.Number, clean)...)
	})
	if err == nil && from.Dropped > 0 {
		err = w.WriteDrops(from.Dropped, from.Context.End)
	}
	return written, err
}

func (s *Selection) commentsOn(frame int64, clean func(string) string) []string {
	comments := slices.Clone(s.comments[frame])
	if clean != nil {
		for i := range comments {
			comments[i] = clean(comments[i])
		}
	}
	return comments
}

// resolveRanges chooses each frame of a packet that matches, with all fragments of its datagram.
func (s *Selection) resolveRanges(from Original) error {
	decoder := packet.NewDecoder(from.Overrides)
	ignoreHit := func(limits.Limit) {} // the analysis has reported it
	fragments := reassembly.NewFragments(limits.NewSet(from.Limits, ignoreHit))
	var r packet.Record
	return eachFrame(from.Open, func(f *capture.Frame) error {
		decoder.Decode(f, &r)
		frames := []int64{f.Number}
		for r.Class == packet.Fragment && fragments.Add(&r.Packet) { // a tunnel's datagram may hold a fragment in turn
			frames = append(frames, fragments.Frames...)
			decoder.DecodeReassembled(&r)
		}
		if r.Class != packet.Undecoded && s.matches(&r) {
			s.frames.add(frames...)
		}
		return nil
	})
}

func eachFrame(open func() (capture.Source, error), visit func(*capture.Frame) error) (err error) {
	src, err := open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, src.Close()) }()
	var b capture.Batch
	for {
		err := src.Read(&b)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		for i := range b.Frames {
			if err := visit(&b.Frames[i]); err != nil {
				return err
			}
		}
	}
}
