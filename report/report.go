// Package report renders results as a terminal table, JSON, CSV, Markdown or HTML.
// Text from packets stays text in each of them.
//
// [Write] renders a whole report. A [Writer] takes results one by one, in bounded memory.
package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// Format is a kind of output.
type Format string

// The formats.
const (
	Table    Format = "table"
	JSON     Format = "json"
	CSV      Format = "csv"
	Markdown Format = "markdown"
	HTML     Format = "html"
)

// Formats returns every Format.
func Formats() []Format { return []Format{Table, JSON, CSV, Markdown, HTML} }

// View says which sections a report covers.
type View int

// The views. The three that cover one section show it in depth.
const (
	Overview View = iota
	Calls
	Streams
	Objects
	Archive
)

// covers takes a section as Finding.Section names it.
func (v View) covers(section string) bool {
	switch section {
	case "call":
		return v == Overview || v == Calls || v == Archive
	case "stream":
		return v == Overview || v == Streams || v == Archive
	case "delivery":
		return v == Overview || v == Objects
	}
	return true
}

// Options says how to render. The zero value gives the plain terminal report.
type Options struct {
	Format Format
	View   View
	// Title names the input.
	Title string
	// Table chooses the CSV table from [Tables]. Each View has its default.
	Table string
	// All shows every row, and not only the worst. JSON and CSV are always whole.
	All bool
	// Width is the terminal's, at most 120, which is the default.
	Width  int
	Colour bool
}

// Needs says what the analysis must keep for the report, beyond the figures.
func (o Options) Needs() (ladders, plots bool) {
	ladders = o.View == Calls && o.Format != CSV || o.View.covers("call") && (o.Format == HTML || o.Format == Markdown)
	return ladders, o.Format == HTML
}

// Summary is what is known only at the end.
type Summary struct {
	Capture result.Capture
	Archive *result.Archive // for the Archive view
}

type renderer interface {
	result.Sink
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
	w := &Writer{view: o.View}
	var err error
	switch o.Format {
	case JSON:
		w.renderer = &jsonRenderer{view: o.View}
	case CSV:
		w.renderer, err = newCSV(o)
	case HTML:
		w.renderer = htmlRenderer{newKeeper(o, htmlRows, htmlFindings)}
	case "", Table, Markdown:
		w.renderer = textRenderer{newKeeper(o, textRows, textRows)}
	default:
		err = fmt.Errorf("%q is no format; choose from %s", o.Format, join(Formats()))
	}
	return w, err
}

func join[T ~string](words []T) string {
	all := make([]string, len(words))
	for i, w := range words {
		all[i] = string(w)
	}
	return strings.Join(all, ", ")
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
	if w.view.covers("stream") {
		w.totals.Stream(s)
		w.renderer.Stream(s)
	}
}

// Call implements result.Sink.
func (w *Writer) Call(c *result.Call) {
	if w.view.covers("call") {
		w.totals.Call(c)
		w.renderer.Call(c)
	}
}

// Delivery implements result.Sink.
func (w *Writer) Delivery(d *result.Delivery) {
	if w.view.covers("delivery") {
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
	buffered := bufio.NewWriterSize(out, 256<<10)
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
	err = w.Render(out, Summary{Capture: r.Capture})
	if closeErr := w.Close(); err == nil {
		err = closeErr
	}
	return err
}

// Tables returns the CSV tables of a view, its default first.
func Tables(v View) (names []string) {
	for _, t := range csvTables {
		if v.covers(t.section) && (t.section != "archive" || v == Archive) {
			names = append(names, t.name)
		}
	}
	first := [...]string{Overview: "findings", Calls: "calls", Streams: "streams", Objects: "objects", Archive: "paths"}[v]
	return append([]string{first}, slices.DeleteFunc(names, func(n string) bool { return n == first })...)
}
