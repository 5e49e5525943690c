package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/seqtap/seqtap/analysis/result"
)

// outputBufferSize trades memory against system calls, of which a report of many megabytes would otherwise need thousands.
const outputBufferSize = 256 << 10

// A renderer collects results and writes them in one format.
type renderer interface {
	result.Sink
	// render need not check its writes, because out keeps the first error until it is flushed.
	render(out *bufio.Writer, s Summary) error
	io.Closer
}

// Writer is a result.Sink that renders what it was given. It may use a temporary file, so Close it.
type Writer struct {
	view     View
	renderer renderer
	totals   result.Totals
}

// NewWriter returns an empty Writer, or what is wrong with the options.
func NewWriter(o Options) (*Writer, error) {
	r, err := newRenderer(o)
	return &Writer{view: o.View, renderer: r}, err
}

func newRenderer(o Options) (renderer, error) {
	switch o.Format {
	case JSON:
		return &jsonRenderer{view: o.View}, nil
	case CSV:
		return newCSVRenderer(o)
	case HTML:
		return newHTMLRenderer(o), nil
	case "", Table, Markdown:
		return newTextRenderer(o), nil
	}
	return nil, fmt.Errorf("%q is no format; choose from %s", o.Format, listChoices(Formats()))
}

// Finding implements result.Sink.
func (w *Writer) Finding(f *result.Finding) {
	if w.view.covers(f.Section()) {
		w.totals.Finding(f)
		w.renderer.Finding(f)
	}
}

// Stream implements result.Sink.
func (w *Writer) Stream(s *result.Stream) {
	if w.view.covers(streamSection) {
		w.totals.Stream(s)
		w.renderer.Stream(s)
	}
}

// Call implements result.Sink.
func (w *Writer) Call(c *result.Call) {
	if w.view.covers(callSection) {
		w.totals.Call(c)
		w.renderer.Call(c)
	}
}

// Delivery implements result.Sink.
func (w *Writer) Delivery(d *result.Delivery) {
	if w.view.covers(deliverySection) {
		w.totals.Delivery(d)
		w.renderer.Delivery(d)
	}
}

// Covers reports whether the report has a section: "call", "stream", "delivery" or "capture".
func (w *Writer) Covers(section string) bool { return w.view.covers(section) }

// Totals sums up what the report holds.
func (w *Writer) Totals() result.Totals { return w.totals }

// Render writes the report. Call it once.
func (w *Writer) Render(out io.Writer, s Summary) error {
	buffered := bufio.NewWriterSize(out, outputBufferSize)
	if err := w.renderer.render(buffered, s); err != nil {
		return err
	}
	return buffered.Flush()
}

// Close removes any temporary file.
func (w *Writer) Close() error { return w.renderer.Close() }

// Write renders a whole report.
func Write(out io.Writer, r *result.Report, o Options) error {
	w, err := NewWriter(o)
	if err != nil {
		return err
	}
	r.Replay(w)
	renderErr := w.Render(out, Summary{Capture: r.Capture})
	closeErr := w.Close()
	return cmp.Or(renderErr, closeErr)
}
