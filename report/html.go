package report

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

// What a page holds without Options.All, which keeps it to a few megabytes.
const (
	htmlRows     = 1000 // of each section's table
	htmlFindings = 100
	htmlDetails  = 100  // of each section, besides those that a finding links to
	htmlObjects  = 2000 // of all deliveries together
	// minObjectsPerDelivery are shown even when other deliveries have used up htmlObjects.
	minObjectsPerDelivery = 3
)

// htmlRenderer decides what the HTML page shows, and in which order.
type htmlRenderer struct {
	*topResults
	options     Options
	objectsLeft int // of htmlObjects
}

func newHTMLRenderer(o Options) *htmlRenderer {
	top := newTopResults(o, htmlRows, htmlFindings)
	top.keepOwners() // each finding links to the details of its call, stream or delivery
	return &htmlRenderer{topResults: top, options: o, objectsLeft: o.limit(htmlObjects)}
}

func (r *htmlRenderer) render(out *bufio.Writer, s Summary) error {
	findings := r.findings.shown()
	p := &htmlPage{
		Headline:        r.headline(r.options, s),
		InputSummary:    inputSummary(r.options.View, r.totals, s.Capture),
		OmittedFindings: r.findings.omittedNote(findings),
		Anchors:         map[string]bool{},
	}
	if s.Archive != nil {
		p.Sections = r.archiveSections(s.Archive)
	}
	if r.totals.Calls > 0 {
		p.addSection(r.callsSection(findings))
	}
	if r.totals.Streams > 0 {
		p.addSection(r.streamsSection(findings))
	}
	if r.totals.Deliveries > 0 {
		p.addSection(r.deliveriesSection(findings))
	}
	for _, f := range findings {
		p.addFinding(f.Finding)
	}
	return p.write(out)
}

// chooseDetailed returns the results to show in depth: the first of the worst, and those that a finding links to.
func chooseDetailed[T comparable](o Options, worst []T, total int64, findings []*rankedFinding) []T {
	chosen := slices.Clone(firstN(worst, o.limit(htmlDetails)))
	for _, f := range findings {
		if int64(len(chosen)) >= total {
			break
		}
		if owner, ok := f.owner.(T); ok && !slices.Contains(chosen, owner) {
			chosen = append(chosen, owner)
		}
	}
	return chosen
}

// noteOmittedDetails tells the reader if only some of the section's results are shown in depth.
func (s *htmlSection) noteOmittedDetails(total int64, noun string) {
	shown := int64(len(s.Details))
	if shown >= total {
		return
	}
	const note = "Details follow for %s of %s: the worst, and those that a finding above links to. --all gives every one."
	s.Notes = append(s.Notes, fmt.Sprintf(note, formatInt(shown), countOf(total, noun)))
}

func (r *htmlRenderer) callsSection(findings []*rankedFinding) htmlSection {
	calls, total := r.calls.worst(), r.totals.Calls
	section := htmlSection{ID: "calls", Title: "Calls", Tables: []*table{callsTable(calls, total)}}
	for _, c := range chooseDetailed(r.options, calls, total, findings) {
		section.Details = append(section.Details, callDetail(c))
	}
	section.noteOmittedDetails(total, "call")
	return section
}

func callDetail(c *result.Call) htmlDetail {
	return htmlDetail{Ref: c.Ref, Title: callTitle(c), Properties: callProperties(c), Ladder: newHTMLLadder(c.Events)}
}

func (r *htmlRenderer) streamsSection(findings []*rankedFinding) htmlSection {
	streams, total := r.streams.worst(), r.totals.Streams
	section := htmlSection{ID: "streams", Title: "Streams", Tables: []*table{streamsTableFor(r.options.View, streams, total)}}
	for _, s := range chooseDetailed(r.options, streams, total, findings) {
		section.Details = append(section.Details, r.streamDetail(s))
	}
	if total > 1 {
		section.Notes = append(section.Notes, streamTotalsNote(r.totals.Counts))
	}
	section.noteOmittedDetails(total, "stream")
	return section
}

func (r *htmlRenderer) streamDetail(s *result.Stream) htmlDetail {
	detail := htmlDetail{
		Ref:        s.Ref,
		Title:      streamTitle(s),
		Properties: streamProperties(s),
		Tables:     []*table{reorderedPacketsTable(s, r.options.limit(textRows))},
	}
	if len(s.Timeline) > 0 {
		detail.Plots = append(detail.Plots, timelinePlot(s))
	}
	charts := reorderingCharts(s.Extent.Histogram, s.Gap.Histogram, s.NReordering.Histogram)
	detail.Plots = append(detail.Plots, chartPlots(charts)...)
	return detail
}

func (r *htmlRenderer) deliveriesSection(findings []*rankedFinding) htmlSection {
	deliveries, total := r.deliveries.worst(), r.totals.Deliveries
	section := htmlSection{ID: "deliveries", Title: "Deliveries", Tables: []*table{deliveriesTable(deliveries, total)}}
	for _, d := range chooseDetailed(r.options, deliveries, total, findings) {
		section.Details = append(section.Details, r.deliveryDetail(d))
	}
	section.noteOmittedDetails(total, "delivery")
	return section
}

// deliveryDetail takes its objects from those that the page has left.
func (r *htmlRenderer) deliveryDetail(d *result.Delivery) htmlDetail {
	limit := min(r.objectsLeft, r.options.limit(htmlDetails))
	objects := shownObjects(d, max(minObjectsPerDelivery, limit))
	r.objectsLeft -= len(objects)

	detail := htmlDetail{
		Ref:        d.Ref,
		Title:      deliveryTitle(d),
		Properties: deliveryProperties(d),
		Tables:     []*table{carouselsTable(d, r.options.limit(textRows)), objectsTable(objects, int64(len(d.Objects)))},
	}
	for _, o := range objects {
		object := htmlObject{Ref: o.Ref, Title: objectTitle(o), Properties: objectProperties(o), Map: newSymbolMap(o.Map)}
		detail.Objects = append(detail.Objects, object)
	}
	return detail
}

func (r *htmlRenderer) archiveSections(a *result.Archive) []htmlSection {
	rows := r.options.limit(htmlRows)
	points := htmlSection{ID: "points", Title: "Capture points", Tables: []*table{pointsTable(a, rows)}}
	if a.Skipped > 0 {
		points.Notes = []string{skippedFilesNote(a)}
	}
	if len(a.Periods) == 0 {
		return []htmlSection{points}
	}
	trend := htmlSection{
		ID:     "trend",
		Title:  "Trend",
		Plots:  []plot{trendPlot(a)},
		Tables: []*table{periodsTable(a, shownPeriods(a, rows))},
	}
	paths := htmlSection{
		ID:      "paths",
		Title:   "Paths",
		HeatMap: newHeatMap(a, r.options.limit(heatMapRows)),
		Tables:  []*table{pathsTable(a, rows)},
	}
	sections := []htmlSection{points, trend, paths}
	if len(a.Comparisons) > 0 {
		sections = append(sections, htmlSection{
			ID:     "comparisons",
			Title:  "Points compared",
			Tables: []*table{comparisonsTable(a, r.options.limit(htmlDetails))},
			Notes:  []string{comparisonsTitle + "."},
		})
	}
	if charts := archiveCharts(a); len(charts) > 0 {
		sections = append(sections, htmlSection{ID: "distributions", Title: "Distributions", Plots: chartPlots(charts)})
	}
	return sections
}
