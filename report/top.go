package report

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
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
	var b strings.Builder
	p := newTerminal(&b, o)
	p.heading(1, Clean(fmt.Sprintf("seqtap on %s: %s packets/s, %s, %s dropped. Ctrl-C ends with the report.",
		o.Title, number(int64(t.Rate)), count(t.Capture.Packets, "packet"), number(value(t.Capture.Dropped)))))
	p.paragraph(fmt.Sprintf("Open: %s, %s, %s. Ended: %s, %s, %s.", count(t.Open.Calls, "call"), count(t.Open.Streams, "stream"), count(t.Open.Deliveries, "delivery"),
		count(t.Ended.Calls, "call"), count(t.Ended.Streams, "stream"), count(t.Ended.Deliveries, "delivery")))
	if t.Notice != "" {
		p.hang("", 0, Clean(t.Notice))
	}
	// Each table takes four lines besides its rows, and the findings share what is left with them.
	tables := min(1, len(t.Streams)) + min(1, len(t.Calls)) + min(1, len(t.Deliveries))
	rows := max(1, (height-5-4*tables)/(tables+1))
	p.heading(2, "Latest findings")
	if len(t.Findings) == 0 {
		p.paragraph("None so far.")
	}
	for _, f := range t.Findings[max(0, len(t.Findings)-rows):] {
		p.joined = false
		fmt.Fprintln(&b, p.paint(colours[f.Severity], wrap(Clean(strings.ToUpper(string(f.Severity))+" "+f.Code+": "+f.Message), p.width())[0]))
	}
	for _, section := range []struct {
		title string
		table *table
	}{
		{"Worst streams", streamsTable(first(t.Streams, rows), 0)}, {"Open calls", callsTable(first(t.Calls, rows), 0)},
		{"Open deliveries", deliveriesTable(first(t.Deliveries, rows), 0)},
	} {
		if len(section.table.Rows) > 0 {
			p.heading(2, section.title)
			p.table(section.table)
		}
	}
	return first(strings.Split(strings.TrimSuffix(b.String(), "\n"), "\n"), max(1, height-1))
}
