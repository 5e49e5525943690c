package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

const comparisonsTitle = "Streams seen at several points: reordering begins where the ratio rises"

func trendTitle(a *result.Archive) string {
	return "Trend, in periods of " + formatDuration(periodLength(a))
}

func periodLength(a *result.Archive) time.Duration {
	return time.Duration(a.Every * float64(time.Second))
}

// compareFigures puts the higher reordered ratio first.
func compareFigures(a, b result.Figures) int {
	return cmp.Compare(orZero(b.ReorderedRatio), orZero(a.ReorderedRatio))
}

func comparePeriods(a, b result.Period) int { return compareFigures(a.Figures, b.Figures) }

func highestRatio(periods []result.Period) float64 {
	if len(periods) == 0 {
		return 0
	}
	worst := slices.MinFunc(periods, comparePeriods)
	return orZero(worst.ReorderedRatio)
}

// addFiguresRow adds a row of the cells given, followed by the figures.
func (t *table) addFiguresRow(f result.Figures, cells ...cell) {
	cells = append(cells,
		numberCell("Streams", formatInt(f.Streams)),
		numberCell("Received", formatInt(f.Received)),
		numberCell("Lost", formatInt(f.Lost)),
		numberCell("Reordered", formatInt(f.Reordered)),
		numberCell("Ratio", orUnknown(f.ReorderedRatio, formatPercent)),
	)
	t.addRow("", cells...)
}

func pointsTable(a *result.Archive, limit int) *table {
	points := allOrWorst(a.Points, limit, func(a, b result.Point) int { return compareFigures(a.Figures, b.Figures) })
	t := &table{Note: omittedRowsNote(len(points), int64(len(a.Points)), "point")}
	for _, p := range points {
		t.addFiguresRow(p.Figures,
			textCell("Capture point", p.Name),
			textCell("Files", fileCounts(p)),
			textCell("From", orUnknown(p.Capture.First, formatTime)),
		)
	}
	return t
}

func fileCounts(p result.Point) string {
	text := formatInt(int64(p.Files))
	if p.Damaged > 0 {
		text += fmt.Sprintf(", %d damaged", p.Damaged)
	}
	if p.DuplicateFiles > 0 {
		text += fmt.Sprintf(", %d twice", p.DuplicateFiles)
	}
	if p.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped", p.Skipped)
	}
	return text
}

// shownPeriods returns the worst periods, in the order of time.
func shownPeriods(a *result.Archive, limit int) []result.Period {
	periods := slices.Clone(a.Periods)
	slices.SortStableFunc(periods, comparePeriods)
	periods = firstN(periods, limit)
	slices.SortFunc(periods, func(a, b result.Period) int { return a.Start.Compare(b.Start) })
	return periods
}

func periodsTable(a *result.Archive, periods []result.Period) *table {
	layout := time.DateTime
	if periodLength(a)%time.Second != 0 {
		layout += ".000"
	}
	t := &table{Note: omittedRowsNote(len(periods), int64(len(a.Periods)), "period")}
	for _, p := range periods {
		t.addFiguresRow(p.Figures, textCell("Period from (UTC)", p.Start.Format(layout)))
	}
	return t
}

// pathsTable relies on the archive to list the worst paths first.
func pathsTable(a *result.Archive, limit int) *table {
	paths := firstN(a.Paths, limit)
	t := &table{Note: omittedRowsNote(len(paths), int64(len(a.Paths)), "path")}
	for _, p := range paths {
		point := p.Point
		if len(a.Points) == 1 {
			point = "" // so that the column is dropped
		}
		t.addFiguresRow(p.Figures,
			textCell("Point", point),
			textCell("From", p.Src),
			textCell("To", p.Dst),
			textCell("Reorders since", orUnknown(p.Since, formatTime)),
		)
	}
	t.dropEmptyColumns()
	return t
}

// comparisonsTable applies the limit to streams, each of which has a row for every point that saw it.
func comparisonsTable(a *result.Archive, limit int) *table {
	comparisons := firstN(a.Comparisons, limit)
	t := &table{Note: omittedRowsNote(len(comparisons), int64(len(a.Comparisons)), "stream")}
	for _, c := range comparisons {
		for _, s := range c.Seen {
			t.addRow(s.Ref,
				textCell("Stream", c.Stream),
				textCell("Point", s.Point),
				numberCell("Received", formatInt(s.Received)),
				numberCell("Lost", formatInt(s.Lost)),
				numberCell("Reordered", formatInt(s.Reordered)),
				numberCell("Ratio", orUnknown(s.ReorderedRatio, formatPercent)),
			)
		}
	}
	return t
}

// archivedStreamsTable says where in the archive each stream begins.
func archivedStreamsTable(streams []*result.Stream, total int64) *table {
	t := &table{Note: omittedRowsNote(len(streams), total, "stream")}
	for _, s := range streams {
		t.addRow(s.Ref,
			textCell("From", orZero(s.Src)),
			textCell("To", orZero(s.Dst)),
			numberCell("Received", formatInt(s.Received)),
			numberCell("Lost", orUnknown(s.Lost, formatInt)),
			numberCell("Reordered", formatInt(s.Reordered)),
			numberCell("Ratio", orUnknown(s.ReorderedRatio, formatPercent)),
			textCell("Begins in file", s.File),
			numberCell("Frame", formatFrame(s.FirstFrame)),
		)
	}
	return t
}

// streamsTableFor returns the table of streams that suits a view.
func streamsTableFor(v View, streams []*result.Stream, total int64) *table {
	if v == Archive {
		return archivedStreamsTable(streams, total)
	}
	return streamsTable(streams, total)
}
