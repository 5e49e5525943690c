package report

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// headline is the report's first line. It says "No problems found" only of what was examined.
func (t *topResults) headline(o Options, s Summary) string {
	in := func(preposition string) string {
		if o.Title == "" {
			return ""
		}
		return " " + preposition + " " + Clean(o.Title)
	}
	totals := t.totalsWithFolded(s.Capture)
	isEmpty := totals.Calls+totals.Streams+totals.Deliveries == 0
	isMostlyUnread := 2*s.Capture.Unread > s.Capture.Packets
	var line string
	var cautions []string
	switch counts := problemCounts(totals); {
	case counts != "":
		line = counts + in("in")
		if isMostlyUnread {
			cautions = append(cautions, "most packets could not be read")
		}
	case s.Capture.NothingChosen:
		line = "The filter matched nothing" + in("in")
	case isMostlyUnread:
		line = "Most packets" + in("of") + " could not be read"
	case isEmpty && o.Filtered:
		line = "No " + viewSubjects[o.View] + " found in the chosen part" + in("of")
	case isEmpty:
		line = "No " + viewSubjects[o.View] + " found" + in("in")
	case t.examinedPart(o) != "":
		line = "No problems found in " + t.examinedPart(o) + in("of")
	default:
		line = "No problems found" + in("in")
	}
	if o.View.covers(callSection) && t.findings.has("encrypted-signalling") {
		cautions = append(cautions, "SIP in TLS could not be read")
	}
	if t.partialCalls > 0 {
		cautions = append(cautions, countOf(t.partialCalls, "call")+" captured only in part")
	}
	if o.View == Calls && s.StreamProblems > 0 {
		cautions = append(cautions, "seqtap streams shows "+countOf(s.StreamProblems, "problem"))
	}
	if s.Archive != nil && s.Archive.Partial {
		cautions = append(cautions, "partial: not every file could be read")
	}
	if len(cautions) > 0 {
		line += " (" + strings.Join(cautions, "; ") + ")"
	}
	return line
}

// viewSubjects names what each view looks for.
var viewSubjects = [...]string{
	Overview: "calls, streams or deliveries", Calls: "calls", Streams: "streams", Objects: "deliveries", Archive: "calls or streams",
}

// totalsWithFolded adds the results that a live run no longer holds.
func (t *topResults) totalsWithFolded(c result.Capture) result.Totals {
	totals, folded := t.totals, orZero(c.Folded)
	totals.Calls += folded.Calls
	totals.Streams += folded.Streams
	totals.Deliveries += folded.Deliveries
	totals.Errors += folded.Errors
	totals.Warnings += folded.Warnings
	return totals
}

// examinedPart is empty if the whole capture was examined.
func (t *topResults) examinedPart(o Options) string {
	switch {
	case o.Filtered:
		return "the chosen part"
	case o.View.covers(callSection) && t.findings.has("signalling-only"):
		return "the signalling"
	case o.View != Overview && o.View != Archive && !t.hasOnlyList():
		return "the " + viewSubjects[o.View]
	}
	return ""
}

// hasOnlyList reports whether the input was a list of numbers, which holds nothing but its streams.
func (t *topResults) hasOnlyList() bool {
	streams := t.streams.worst()
	return len(streams) > 0 && isFromList(streams[0])
}

// problemCounts is empty if there is no error and no warning.
func problemCounts(t result.Totals) string {
	var parts []string
	if t.Errors > 0 {
		parts = append(parts, countOf(t.Errors, "error"))
	}
	if t.Warnings > 0 {
		parts = append(parts, countOf(t.Warnings, "warning"))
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
