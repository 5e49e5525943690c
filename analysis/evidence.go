package analysis

import (
	"io"

	"github.com/seqtap/seqtap/analysis/internal/evidence"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

// Evidence is a Sink that notes which packets belong to the results it is given. It needs [Options.Evidence].
// The zero value is ready to use.
type Evidence struct{ selection evidence.Selection }

// Finding implements result.Sink. The finding becomes a comment on the packet where it shows.
func (e *Evidence) Finding(f *result.Finding) { e.selection.AddFinding(f) }

// Stream implements result.Sink.
func (e *Evidence) Stream(s *result.Stream) { e.selection.AddPackets(s.Evidence) }

// Call implements result.Sink.
func (e *Evidence) Call(c *result.Call) { e.selection.AddPackets(c.Evidence) }

// Delivery implements result.Sink.
func (e *Evidence) Delivery(d *result.Delivery) { e.selection.AddPackets(d.Evidence) }

// Write saves the packets as pcapng, unchanged, and returns how many there were. It opens the capture twice more:
// only a datagram's last fragment shows that its first was wanted. clean, if not nil, rewrites each comment.
func (e *Evidence) Write(
	out io.Writer, open func() (capture.Source, error), o Options, c result.Capture, clean func(string) string,
) (int64, error) {
	config, err := o.config()
	if err != nil {
		return 0, err
	}
	from := evidence.Original{
		Open: open, Overrides: config.Overrides, Limits: config.Limits,
		Context: evidence.Context{OtherTraffic: c.OtherTraffic, CallMedia: c.CallMedia},
	}
	if c.Last != nil {
		_, until := config.Filter.Times(c.First.UnixNano())
		from.Context.End = min(c.Last.UnixNano(), until)
	}
	if c.Dropped != nil {
		from.Dropped = *c.Dropped
	}
	return e.selection.Write(out, from, clean)
}
