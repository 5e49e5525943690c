package analysis

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/internal/defrag"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

// contextComment carries what the findings rest on and the chosen packets cannot show.
const contextComment = "Extract made by seqtap. The full capture ended at %d ns; other traffic than SIP: %t; media of any call: %t"

// Evidence is a Sink that notes which packets belong to the results it is given. It needs [Options.Evidence].
// The zero value is ready to use.
type Evidence struct {
	flows    map[dissect.Flow][]result.Packets
	frames   []uint64 // a bit for each
	comments map[int64][]string
}

// Finding implements result.Sink. The finding becomes a comment on the packet where it shows.
func (e *Evidence) Finding(f *result.Finding) {
	if len(f.Frames) == 0 {
		return
	}
	if e.comments == nil {
		e.comments = map[int64][]string{}
	}
	e.comments[f.Frames[0]] = append(e.comments[f.Frames[0]], fmt.Sprintf("seqtap %s %s: %s", f.Severity, f.Code, f.Message))
	if f.Section() != "capture" || f.Code == "encrypted-signalling" {
		e.choose(f.Frames...)
	}
}

// Stream implements result.Sink.
func (e *Evidence) Stream(s *result.Stream) { e.add(s.Evidence) }

// Call implements result.Sink.
func (e *Evidence) Call(c *result.Call) { e.add(c.Evidence) }

// Delivery implements result.Sink.
func (e *Evidence) Delivery(d *result.Delivery) { e.add(d.Evidence) }

func (e *Evidence) add(all []result.Packets) {
	if e.flows == nil {
		e.flows = map[dissect.Flow][]result.Packets{}
	}
	for _, p := range all {
		if e.choose(p.First, p.Last); p.Last > p.First+1 {
			e.flows[p.Flow] = append(e.flows[p.Flow], p)
		}
	}
}

func (e *Evidence) choose(frames ...int64) {
	for _, f := range frames {
		if more := int(f/64) + 1 - len(e.frames); more > 0 {
			e.frames = append(e.frames, make([]uint64, more)...)
		}
		e.frames[f/64] |= 1 << (f % 64)
	}
}

func (e *Evidence) chosen(frame int64) bool {
	return frame/64 < int64(len(e.frames)) && e.frames[frame/64]>>(frame%64)&1 != 0
}

func (e *Evidence) matches(it *core.Item) bool {
	return e.chosen(it.Frame) || slices.ContainsFunc(e.flows[it.Flow], func(p result.Packets) bool {
		return p.First <= it.Frame && it.Frame <= p.Last && (p.ID == nil || it.Class == core.Sampled && it.Sample.ID == *p.ID)
	})
}

// Write saves the packets as pcapng, unchanged, and returns how many there were. It opens the capture twice more:
// only a datagram's last fragment shows that its first was wanted. clean, if not nil, rewrites each comment.
func (e *Evidence) Write(out io.Writer, open func() (capture.Source, error), o Options, c result.Capture, clean func(string) string) (int64, error) {
	if err := e.find(open, &o); err != nil {
		return 0, err
	}
	var end, written int64
	if c.Last != nil {
		end = min(c.Last.UnixNano(), o.Until.nanos(c.First.UnixNano(), c.Last.UnixNano()))
	}
	w, err := capture.NewWriter(out, fmt.Sprintf(contextComment, end, c.OtherTraffic, c.CallMedia))
	if err != nil {
		return 0, err
	}
	err = reread(open, func(f *capture.Frame) error {
		if !e.chosen(f.Number) {
			return nil
		}
		written++
		comments := slices.Clone(e.comments[f.Number])
		for i := 0; clean != nil && i < len(comments); i++ {
			comments[i] = clean(comments[i])
		}
		return w.Write(f, comments...)
	})
	if err == nil && c.Dropped != nil && *c.Dropped > 0 {
		err = w.WriteDrops(*c.Dropped, end)
	}
	return written, err
}

func (e *Evidence) find(open func() (capture.Source, error), o *Options) error {
	env, err := (&Options{Limits: o.Limits}).env(nil)
	if err != nil {
		return err
	}
	d, fragments, it := newDecoder(o), defrag.New(env), &core.Item{}
	return reread(open, func(f *capture.Frame) error {
		d.Decode(f, &it.Packet)
		frames := []int64{f.Number}
		for d.classify(it); it.Class == core.Fragment && fragments.Add(&it.Packet); d.reassembled(it) {
			frames = append(frames, fragments.Frames...)
		}
		if it.Class != core.Undecoded && e.matches(it) {
			e.choose(frames...)
		}
		return nil
	})
}

func reread(open func() (capture.Source, error), visit func(*capture.Frame) error) error {
	src, err := open()
	if err != nil {
		return err
	}
	for b := new(capture.Batch); err == nil; {
		err = src.Read(b)
		for i := 0; err == nil && i < len(b.Frames); i++ {
			err = visit(&b.Frames[i])
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, src.Close())
}

// restoreContext lets an extract give the findings of the capture that it came from.
func (a *analyser) restoreContext(comment string) {
	var end int64
	var other, media bool
	if _, err := fmt.Sscanf(comment, contextComment, &end, &other, &media); err != nil {
		return
	}
	if a.otherTraffic = a.otherTraffic || other; media {
		a.calls.AssumeMedia()
	}
	if a.filter == nil {
		a.env.Now = max(a.env.Now, end)
	}
}
