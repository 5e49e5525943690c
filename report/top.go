package report

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// The lines of the live view that are not rows.
const (
	topHeaderLines = 5 // the title, the counts, a notice, and the heading of the findings with its blank line
	topTableLines  = 4 // a blank line, the heading, the column titles and their rule
)

// Top is the state of a live run, for a view that is redrawn.
type Top struct {
	Capture     result.Capture
	Rate        float64 // packets a second
	Notice      string  // the latest message of the run itself
	Open, Ended result.Totals
	Findings    []*result.Finding // the latest last
	Streams     []*result.Stream
	Calls       []*result.Call
	Deliveries  []*result.Delivery
}

// Lines draws the view in at most height lines. Of the options it uses Title, Width and Colour.
func (t *Top) Lines(o Options, height int) []string {
	var screen strings.Builder
	p := newTerminal(&screen, o)
	rows := t.rowsPerSection(height)

	t.drawHeader(p, o.Title)
	t.drawFindings(p, rows)
	// A total of 0 leaves out the note about --all, which does not apply here.
	drawTitledTable(p, "Worst streams", streamsTable(firstN(t.Streams, rows), 0))
	drawTitledTable(p, "Open calls", callsTable(firstN(t.Calls, rows), 0))
	drawTitledTable(p, "Open deliveries", deliveriesTable(firstN(t.Deliveries, rows), 0))

	lines := strings.Split(strings.TrimSuffix(screen.String(), "\n"), "\n")
	// The last line of the screen stays free, because a line end there would scroll it.
	return firstN(lines, max(1, height-1))
}

// rowsPerSection shares the height equally between the findings and the tables that have rows.
func (t *Top) rowsPerSection(height int) int {
	tables := 0
	for _, rows := range []int{len(t.Streams), len(t.Calls), len(t.Deliveries)} {
		if rows > 0 {
			tables++
		}
	}
	free := height - topHeaderLines - tables*topTableLines
	return max(1, free/(tables+1))
}

func (t *Top) drawHeader(p *terminal, title string) {
	p.heading(1, Clean(fmt.Sprintf("seqtap on %s: %s packets/s, %s, %s dropped. Ctrl-C ends with the report.",
		title, formatInt(int64(t.Rate)), countOf(t.Capture.Packets, "packet"), formatInt(orZero(t.Capture.Dropped)))))
	p.paragraph(fmt.Sprintf("Open: %s. Ended: %s.", sectionCounts(Overview, t.Open), sectionCounts(Overview, t.Ended)))
	if t.Notice != "" {
		p.writeWrapped(Clean(t.Notice))
	}
}

// drawFindings gives the latest findings one line each, cut to the width.
func (t *Top) drawFindings(p *terminal, rows int) {
	p.heading(2, "Latest findings")
	if len(t.Findings) == 0 {
		p.paragraph("None so far.")
		return
	}
	p.beginBlock()
	for _, f := range t.Findings[max(0, len(t.Findings)-rows):] {
		text := Clean(severityLabel(f.Severity) + " " + f.Code + ": " + f.Message)
		firstLine := wrap(text, p.width())[0]
		p.writeLine(p.styled(severityStyles[f.Severity], firstLine))
	}
}

func drawTitledTable(p page, title string, t *table) {
	if len(t.Rows) > 0 {
		p.heading(2, title)
		p.table(t)
	}
}
