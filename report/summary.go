package report

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// headline is the report's first line.
func headline(o Options, t result.Totals, s Summary) string {
	line := problemCounts(t)
	if o.Title != "" {
		line += " in " + Clean(o.Title)
	}
	if s.Archive != nil && s.Archive.Partial {
		line += " (partial: not every file could be read)"
	}
	return line
}

func problemCounts(t result.Totals) string {
	var parts []string
	if t.Errors > 0 {
		parts = append(parts, countOf(t.Errors, "error"))
	}
	if t.Warnings > 0 {
		parts = append(parts, countOf(t.Warnings, "warning"))
	}
	if len(parts) == 0 {
		return "No problems found"
	}
	return strings.Join(parts, " and ")
}

// inputSummary says what was read, and how many results it gave.
func inputSummary(v View, t result.Totals, c result.Capture) string {
	text := countOf(c.Packets, "packet")
	if c.First != nil {
		text += fmt.Sprintf(" over %s from %s UTC", formatDuration(c.Last.Sub(*c.First)), formatTime(*c.First))
	}
	if dropped := orZero(c.Dropped); dropped > 0 {
		text += ", " + formatInt(dropped) + " more dropped by the capturing host"
	}
	text += ": " + sectionCounts(v, t) + "."
	if c.Folded != nil {
		text += " " + foldedNote(*c.Folded)
	}
	return text
}

// sectionCounts counts the results of each section that the view covers.
func sectionCounts(v View, t result.Totals) string {
	var parts []string
	if v.covers(callSection) {
		parts = append(parts, countOf(t.Calls, "call"))
	}
	if v.covers(streamSection) {
		parts = append(parts, countOf(t.Streams, "stream"))
	}
	if v.covers(deliverySection) {
		parts = append(parts, countOf(t.Deliveries, "delivery"))
	}
	return strings.Join(parts, ", ")
}

// foldedNote sums up the results that a live run no longer holds.
func foldedNote(t result.Totals) string {
	return fmt.Sprintf("Past --retain, and kept only as totals: %s, %s with %s (%s lost, %s reordered), %s, %s and %s.",
		countOf(t.Calls, "call"), countOf(t.Streams, "stream"),
		countOf(t.Packets, "packet"), formatInt(t.Lost), formatInt(t.Reordered),
		countOf(t.Deliveries, "delivery"), countOf(t.Errors, "error"), countOf(t.Warnings, "warning"))
}

func streamTotalsNote(c result.Counts) string {
	return fmt.Sprintf("In all: %s, %s lost (%s), %s, %s reordered (%s).",
		countOf(c.Packets, "packet"),
		formatInt(c.Lost), formatPercent(c.LossRatio()),
		countOf(c.Duplicates, "copy"),
		formatInt(c.Reordered), orUnknown(c.Ratio(), formatPercent))
}

// omittedRowsNote says how to see the rest of a table. It is empty if the table is whole.
func omittedRowsNote(shown int, total int64, noun string) string {
	if int64(shown) >= total {
		return ""
	}
	return fmt.Sprintf("These are the worst %s of %s. --all shows the rest.", formatInt(int64(shown)), countOf(total, noun))
}

func skippedFilesNote(a *result.Archive) string {
	return "Skipped, since they are no captures: " + countOf(a.Skipped, "file") + "."
}
