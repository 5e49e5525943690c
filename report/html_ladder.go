package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

// Positions on the ladder are in per cent of its width, so that it fits any screen.
const (
	// lifelineInset keeps the outer lifelines off the edges.
	lifelineInset = 2
	// edgeZone is how near an edge text is aligned to it, because centred text would stick out.
	edgeZone = 10
	// selfArrowLength gives a visible arrow to a message that a host sent to itself.
	selfArrowLength = 1.5
)

// htmlLadder is a call's ladder diagram, with a row for each event.
type htmlLadder struct {
	Hosts []htmlHost
	Rows  []htmlLadderRow
}

type htmlHost struct {
	Name       string
	At         string // the position of the lifeline
	TextAnchor string
}

type htmlLadderRow struct {
	Frame                int64
	Seconds, Kind, Label string
	Route                string // the arrow in words, for a screen reader
	From, To, Middle     string // positions
	TextAnchor           string // of the label
	Text                 string // the message, or its SDP if only that was kept
	Repeats              string
	Notes                []string
	Findings             []result.Mark
}

func newHTMLLadder(events []result.Event) *htmlLadder {
	hosts := ladderHosts(events)
	l := &htmlLadder{}
	for _, host := range hosts {
		at := lifelinePosition(hosts, host)
		l.Hosts = append(l.Hosts, htmlHost{Name: host, At: formatPosition(at), TextAnchor: textAnchor(at)})
	}
	for _, e := range events {
		l.Rows = append(l.Rows, newHTMLLadderRow(hosts, events[0], e))
	}
	return l
}

func newHTMLLadderRow(hosts []string, first, e result.Event) htmlLadderRow {
	from, to := lifelinePosition(hosts, fromColumn(e)), lifelinePosition(hosts, toColumn(e))
	if from == to {
		to += selfArrowLength
	}
	middle := (from + to) / 2
	r := htmlLadderRow{
		Frame:      e.Frame,
		Seconds:    secondsBetween(first, e),
		Kind:       e.Kind,
		Label:      Clean(e.Label),
		Route:      fromColumn(e) + " to " + toColumn(e),
		From:       formatPosition(from),
		To:         formatPosition(to),
		Middle:     formatPosition(middle),
		TextAnchor: textAnchor(middle),
		Text:       cleanLines(cmp.Or(e.Message, e.SDP)),
		Repeats:    repeatTimes(first, e),
	}
	for _, note := range e.Notes {
		r.Notes = append(r.Notes, Clean(note))
	}
	for _, finding := range e.Findings {
		finding.Message = Clean(finding.Message)
		r.Findings = append(r.Findings, finding)
	}
	return r
}

// lifelinePosition spreads the hosts evenly.
func lifelinePosition(hosts []string, host string) float64 {
	const span = 100 - 2*lifelineInset
	gaps := max(1, len(hosts)-1)
	return lifelineInset + span*float64(slices.Index(hosts, host))/float64(gaps)
}

func formatPosition(at float64) string { return fmt.Sprintf("%.4g%%", at) }

// textAnchor returns SVG's text-anchor for text at a position.
func textAnchor(at float64) string {
	switch {
	case at < edgeZone:
		return "start"
	case at > 100-edgeZone:
		return "end"
	}
	return "middle"
}
