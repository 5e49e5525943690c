package report

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// What a text report shows without Options.All.
const (
	// textRows and textFindings trade completeness against a report that a person reads to its end.
	textRows     = 20
	textFindings = 20
	// trendRows is more than the default length of a period ever gives, so the default trend is whole.
	trendRows = 48
)

// trendBarWidth is the longest bar of the trend, which shares its line with the figures.
const trendBarWidth = 30

// textRenderer decides what the terminal and Markdown show, and in which order.
type textRenderer struct {
	*topResults
	options Options
}

func newTextRenderer(o Options) *textRenderer {
	return &textRenderer{topResults: newTopResults(o, textRows, textFindings), options: o}
}

func (r *textRenderer) rowLimit() int { return r.options.limit(textRows) }

func (r *textRenderer) render(out *bufio.Writer, s Summary) error {
	p := newPage(out, r.options)
	p.heading(1, r.headline(r.options, s))
	p.paragraph(inputSummary(r.options.View, r.totals, s.Capture))

	findings := r.findings.shown()
	for _, f := range findings {
		p.finding(f.Finding)
	}
	if note := r.findings.omittedNote(findings); note != "" {
		p.paragraph(note)
	}

	if s.Archive != nil {
		r.writeArchive(p, s.Archive)
	}
	r.writeCalls(p)
	r.writeStreams(p)
	r.writeDeliveries(p)

	hasProblems := r.totals.Errors+r.totals.Warnings > 0
	hasResults := r.totals.Calls+r.totals.Streams+r.totals.Deliveries > 0
	switch {
	case hasProblems && r.options.Format != Markdown:
		p.paragraph(r.nextSteps(findings[0].Finding))
	case !hasResults && s.Capture.Packets > 0 && !s.Capture.NothingChosen:
		p.paragraph("Nothing of this kind was recognised. If it is there, name its port with --decode-as.")
	}
	return nil
}

// detailCommands suggests, for each section, the command that shows it in depth.
var detailCommands = map[string]string{
	callSection:     "seqtap calls draws the ladders",
	streamSection:   "seqtap streams gives every metric",
	deliverySection: "seqtap objects lists the files",
}

func (r *textRenderer) nextSteps(worst *result.Finding) string {
	steps := "Next: seqtap explain " + worst.Code + " gives the usual causes"
	if command, ok := detailCommands[worst.Section()]; ok && r.options.View == Overview {
		steps += "; " + command
	}
	return steps + "."
}

func (r *textRenderer) writeCalls(p page) {
	calls := r.calls.worst()
	// An archive is searched for trouble, so its report leaves out the sound calls.
	onlyProblems := r.options.View == Archive
	if onlyProblems {
		calls = slices.DeleteFunc(calls, func(c *result.Call) bool { return len(c.Problems) == 0 })
	}
	if len(calls) == 0 {
		return
	}
	t := callsTable(calls, r.totals.Calls)
	if onlyProblems && len(calls) < r.rowLimit() && t.Note != "" {
		t.Note = "The others had no problem."
	}
	p.heading(2, "Calls")
	p.table(t)

	inDepth := r.options.View == Calls || r.options.Format == Markdown || r.options.Messages
	if !inDepth {
		return
	}
	for _, c := range calls {
		p.heading(3, callTitle(c))
		p.properties(callProperties(c))
		p.drawing(drawLadder(c.Events, p.width()))
		if r.options.Messages {
			writeMessages(p, c.Events)
		}
	}
}

// writeMessages prints each SIP message whole. The bar before each line keeps it from passing for a line of the report.
func writeMessages(p page, events []result.Event) {
	for _, e := range events {
		if e.Message == "" {
			continue
		}
		lines := []string{fmt.Sprintf("Frame %d, at %s s, from %s to %s", e.Frame, secondsBetween(events[0], e), fromColumn(e), toColumn(e))}
		if len(e.Repeats) > 0 {
			lines[0] += ", sent again at " + repeatTimes(events[0], e) + " s"
		}
		lines = wrap(lines[0], p.width())
		for line := range strings.SplitSeq(cleanLines(e.Message), "\n") {
			lines = append(lines, strings.TrimRight("  | "+line, " "))
		}
		p.drawing(lines)
	}
}

func (r *textRenderer) writeStreams(p page) {
	streams := r.streams.worst()
	if len(streams) == 0 {
		return
	}
	p.heading(2, "Streams")
	p.table(streamsTableFor(r.options.View, streams, r.totals.Streams))
	if r.totals.Streams > 1 {
		p.paragraph(streamTotalsNote(r.totals.Counts))
	}
	inDepth := r.options.View == Streams
	for _, s := range streams {
		if inDepth || len(s.ReorderedPackets) > 0 {
			p.heading(3, streamTitle(s))
		}
		if inDepth {
			p.properties(streamProperties(s))
			p.drawing(drawCharts(streamCharts(s)))
		}
		p.table(reorderedPacketsTable(s, r.rowLimit()))
	}
}

func (r *textRenderer) writeDeliveries(p page) {
	deliveries := r.deliveries.worst()
	if len(deliveries) == 0 {
		return
	}
	p.heading(2, "Deliveries")
	p.table(deliveriesTable(deliveries, r.totals.Deliveries))
	if r.options.View != Objects {
		return
	}
	for _, d := range deliveries {
		r.writeDelivery(p, d)
	}
}

func (r *textRenderer) writeDelivery(p page, d *result.Delivery) {
	p.heading(3, deliveryTitle(d))
	p.properties(deliveryProperties(d))

	objects := shownObjects(d, r.rowLimit())
	p.table(objectsTable(objects, int64(len(d.Objects))))
	var ofObjects properties
	for _, o := range objects {
		ofObjects = append(ofObjects, objectProperties(o)...)
	}
	p.properties(ofObjects)

	p.table(carouselsTable(d, r.rowLimit()))
}

func (r *textRenderer) writeArchive(p page, a *result.Archive) {
	p.heading(2, "Capture points")
	p.table(pointsTable(a, r.rowLimit()))
	if a.Skipped > 0 {
		p.paragraph(skippedFilesNote(a))
	}
	if len(a.Periods) == 0 {
		return
	}

	periods := shownPeriods(a, r.options.limit(trendRows))
	trend := periodsTable(a, periods)
	if r.options.Format != Markdown {
		addRatioBars(trend, periods)
	}
	p.heading(2, trendTitle(a))
	p.table(trend)

	p.heading(2, "Paths, by reordered ratio")
	p.table(pathsTable(a, r.rowLimit()))
	if len(a.Comparisons) > 0 {
		p.heading(2, comparisonsTitle)
		p.table(comparisonsTable(a, r.rowLimit()))
	}
	if charts := archiveCharts(a); len(charts) > 0 {
		p.heading(2, "Distributions over all streams")
		p.drawing(drawCharts(charts))
	}
}

// addRatioBars gives the table of periods a last column that draws each ratio against the highest.
func addRatioBars(trend *table, periods []result.Period) {
	highest := highestRatio(periods)
	if highest <= 0 {
		return
	}
	trend.Columns = append(trend.Columns, column{})
	for i, period := range periods {
		share := orZero(period.ReorderedRatio) / highest
		trend.Rows[i].Cells = append(trend.Rows[i].Cells, drawBar(share, trendBarWidth))
	}
}
