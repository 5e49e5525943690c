// Package report renders results as a terminal table, JSON, CSV, Markdown, HTML or Parquet.
// Text from packets is escaped in each of them, so that it cannot act on a terminal, a spreadsheet or a browser.
//
// [Write] renders a whole report. A [Writer] takes results one by one, in bounded memory: the formats that people read
// keep only the worst results, and the formats that programs read sort all results through a temporary file.
//
// The package owns layout and wording. It reads results and never changes them, and it knows nothing of how a figure
// was found. It touches only the writer that it is given and its temporary files.
package report

import (
	"math"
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

// The sections of a report, as result.Finding.Section names them.
const (
	captureSection  = "capture"
	callSection     = "call"
	streamSection   = "stream"
	deliverySection = "delivery"
)

// covers reports whether the view shows a section. Every view shows what concerns the capture itself.
func (v View) covers(section string) bool {
	switch section {
	case callSection:
		return v == Overview || v == Calls || v == Archive
	case streamSection:
		return v == Overview || v == Streams || v == Archive
	case deliverySection:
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
	// Messages prints each SIP message whole, under its call's ladder. In CSV it makes messages the default table.
	Messages bool
	// Filtered says that the user chose only some of the packets or results, so the headline must not speak for the rest.
	Filtered bool
	// Width is the terminal's, at most 120, which is the default.
	Width  int
	Colour bool
}

// Needs says what the analysis must keep for the report, beyond the figures.
func (o Options) Needs() (ladders, plots bool) {
	switch o.Format {
	case HTML, Markdown:
		ladders = o.View.covers(callSection)
	case CSV:
		ladders = false
	default:
		ladders = o.View == Calls
	}
	return ladders || o.NeedsMessages(), o.Format == HTML
}

// NeedsMessages says whether the analysis must keep the text of each SIP message.
func (o Options) NeedsMessages() bool {
	return o.View.covers(callSection) && (o.Messages || o.Format == HTML || o.Table == messagesTable)
}

// limit returns how many rows to show where the usual number is given. Options.All lifts every such limit.
func (o Options) limit(usual int) int {
	if o.All {
		return math.MaxInt
	}
	return usual
}

// Summary is what is known only at the end.
type Summary struct {
	Capture result.Capture
	Archive *result.Archive // for the Archive view
	// StreamProblems counts the warnings and errors about streams that the Calls view leaves out. Its headline points to them.
	StreamProblems int64
}

// listChoices joins the valid values of an option, for an error message.
func listChoices[T ~string](choices []T) string {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return strings.Join(names, ", ")
}
