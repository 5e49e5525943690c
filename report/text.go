package report

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	textRows = 20
	// trendRows is more than the default period ever gives.
	trendRows = 48
)

// A page lays out the blocks of a report for people. All text that it is given is clean.
type page interface {
	heading(level int, text string)
	paragraph(text string)
	finding(f *result.Finding)
	table(t *table)
	facts(f facts)
	// drawing keeps its lines as they are.
	drawing(lines []string)
	width() int
}

// textRenderer decides what the terminal and Markdown show, and in which order.
type textRenderer struct{ *keeper }

func (r textRenderer) render(out *bufio.Writer, s Summary) error {
	var p page = newTerminal(out, r.Options)
	if r.Format == Markdown {
		p = &markdown{out: out}
	}
	p.heading(1, headline(r.Options, r.totals, s))
	p.paragraph(scope(r.Options, r.totals, s.Capture))
	shown, omitted := r.shownFindings()
	for _, f := range shown {
		p.finding(f.Finding)
	}
	if omitted != "" {
		p.paragraph(omitted)
	}
	if s.Archive != nil {
		r.archive(p, s.Archive)
	}
	r.callsSection(p)
	r.streamsSection(p)
	r.deliveriesSection(p)
	if t := r.totals; t.Errors+t.Warnings > 0 && r.Format != Markdown {
		p.paragraph(r.nextSteps(shown[0].Finding))
	} else if t.Calls+t.Streams+t.Deliveries == 0 && s.Capture.Packets > 0 {
		p.paragraph("Nothing of this kind was recognised. If it is there, name its port with --decode-as.")
	}
	return nil
}

func headline(o Options, t result.Totals, s Summary) string {
	line := verdict(t)
	if o.Title != "" {
		line += " in " + Clean(o.Title)
	}
	if s.Archive != nil && s.Archive.Partial {
		line += " (partial: not every file could be read)"
	}
	return line
}

func (r textRenderer) nextSteps(worst *result.Finding) string {
	steps := "Next: seqtap explain " + worst.Code + " gives the usual causes"
	if r.View != Overview {
		return steps + "."
	}
	return steps + map[string]string{
		"call": "; seqtap calls draws the ladders", "stream": "; seqtap streams gives every metric", "delivery": "; seqtap objects lists the files",
	}[worst.Section()] + "."
}

// most is how many rows a table may have.
func (k *keeper) most(rows int) int {
	if k.All {
		return math.MaxInt
	}
	return rows
}

func (r textRenderer) callsSection(p page) {
	calls := r.calls.sorted()
	if r.View == Archive { // sound calls are no part of its question
		calls = slices.DeleteFunc(calls, func(c *result.Call) bool { return len(c.Problems) == 0 })
	}
	if len(calls) == 0 {
		return
	}
	p.heading(2, "Calls")
	table := callsTable(calls, r.totals.Calls)
	if r.View == Archive && len(calls) < r.most(textRows) {
		table.Note = "The others had no problem."
	}
	p.table(table)
	for _, c := range calls {
		if r.View == Calls || r.Format == Markdown {
			p.heading(3, callTitle(c))
			p.facts(callFacts(c))
			p.drawing(drawLadder(c.Events, p.width()))
		}
	}
}

func (r textRenderer) streamsSection(p page) {
	streams := r.streams.sorted()
	if len(streams) == 0 {
		return
	}
	p.heading(2, "Streams")
	if r.View == Archive {
		p.table(archivedStreamsTable(streams, r.totals.Streams))
	} else {
		p.table(streamsTable(streams, r.totals.Streams))
	}
	if t := r.totals; t.Streams > 1 {
		p.paragraph(streamTotals(t.Counts))
	}
	for _, s := range streams {
		if r.View == Streams || len(s.ReorderedPackets) > 0 {
			p.heading(3, streamTitle(s))
		}
		if r.View == Streams {
			p.facts(streamFacts(s))
			drawCharts(p, streamCharts(s))
		}
		p.table(packetsTable(s, r.most(textRows)))
	}
}

func streamTotals(c result.Counts) string {
	return fmt.Sprintf("In all: %s, %s lost (%s), %s, %s reordered (%s).",
		count(c.Packets, "packet"), number(c.Lost), percent(c.LossRatio()), count(c.Duplicates, "copy"), number(c.Reordered), maybe(c.Ratio(), percent))
}

func drawCharts(p page, charts []chart) {
	var lines []string
	for _, c := range charts {
		lines = append(lines, c.lines()...)
	}
	p.drawing(lines)
}

func (r textRenderer) deliveriesSection(p page) {
	deliveries := r.deliveries.sorted()
	if len(deliveries) == 0 {
		return
	}
	p.heading(2, "Deliveries")
	p.table(deliveriesTable(deliveries, r.totals.Deliveries))
	for _, d := range deliveries {
		if r.View != Objects {
			break
		}
		p.heading(3, deliveryTitle(d))
		p.facts(deliveryFacts(d))
		objects, details := worstObjects(d, r.most(textRows)), facts{}
		p.table(objectsTable(d, objects))
		for _, o := range objects {
			details = append(details, objectFacts(o)...)
		}
		p.facts(details)
		p.table(carouselsTable(d, r.most(textRows)))
	}
}

func (r textRenderer) archive(p page, a *result.Archive) {
	p.heading(2, "Capture points")
	p.table(pointsTable(a, r.most(textRows)))
	if a.Skipped > 0 {
		p.paragraph(skippedNote(a))
	}
	if len(a.Periods) == 0 {
		return
	}
	p.heading(2, trendTitle(a))
	periods := worstPeriods(a.Periods, r.most(trendRows))
	trend, highest := periodsTable(a, periods), highestRatio(periods)
	if r.Format != Markdown && highest > 0 {
		trend.Columns = append(trend.Columns, column{})
		for i, period := range periods {
			trend.Rows[i].Cells = append(trend.Rows[i].Cells, hashes(value(period.ReorderedRatio)/highest, 30))
		}
	}
	p.table(trend)
	p.heading(2, "Paths, by reordered ratio")
	p.table(pathsTable(a, r.most(textRows)))
	if len(a.Comparisons) > 0 {
		p.heading(2, comparisonsTitle)
		p.table(comparisonsTable(a, r.most(textRows)))
	}
	if charts := archiveCharts(a); len(charts) > 0 {
		p.heading(2, "Distributions over all streams")
		drawCharts(p, charts)
	}
}

const comparisonsTitle = "Streams seen at several points: reordering begins where the ratio rises"

func skippedNote(a *result.Archive) string {
	return "Skipped, since they are no captures: " + count(a.Skipped, "file") + "."
}

func trendTitle(a *result.Archive) string { return "Trend, in periods of " + duration(every(a)) }

func highestRatio(periods []result.Period) float64 {
	if len(periods) == 0 {
		return 0
	}
	return value(slices.MaxFunc(periods, func(a, b result.Period) int { return cmp.Compare(value(a.ReorderedRatio), value(b.ReorderedRatio)) }).ReorderedRatio)
}
