package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	ladderMargin = 19 // frame and time
	widestLane   = 64
	// narrowestLane is where a ladder gives way to a list.
	narrowestLane = 16
)

// hostsOf returns a ladder's columns.
func hostsOf(events []result.Event) (hosts []string) {
	for _, e := range events {
		for _, h := range [...]string{e.From, e.To} {
			if !slices.Contains(hosts, h) {
				hosts = append(hosts, h)
			}
		}
	}
	return hosts
}

// sinceStart is an event's place on the time line.
func sinceStart(events []result.Event, i int) string {
	return fmt.Sprintf("%.3f", events[i].Time.Sub(events[0].Time).Seconds())
}

// ladder draws a call in text. Positions count from the first lifeline.
type ladder struct {
	hosts       []string
	lane, width int
	lines       []string
}

func drawLadder(events []result.Event, width int) []string {
	if len(events) == 0 {
		return nil
	}
	l := &ladder{hosts: hostsOf(events), width: width - ladderMargin}
	l.lane = min(widestLane, (l.width-len(l.hosts[len(l.hosts)-1]))/max(1, len(l.hosts)-1))
	l.heading()
	for i, e := range events {
		margin := fmt.Sprintf("%7d %9s  ", e.Frame, sinceStart(events, i))
		from, to := slices.Index(l.hosts, e.From)*l.lane, slices.Index(l.hosts, e.To)*l.lane
		left := min(from, to)
		if l.lane < narrowestLane {
			left = 0
			l.note(margin, 0, e.From+" -> "+e.To+"  "+Clean(e.Label))
		} else {
			l.arrow(margin, from, to, e)
		}
		for _, note := range e.Notes {
			l.note("", left+4, Clean(note))
		}
		for _, m := range e.Findings {
			for _, line := range wrap(Clean(fmt.Sprintf("%s %s: %s", strings.ToUpper(string(m.Severity)), m.Code, m.Message)), l.width) {
				l.lines = append(l.lines, fmt.Sprintf("%*s  %s", ladderMargin-2, markOf[m.Severity], line))
			}
		}
	}
	return l.lines
}

var markOf = map[result.Severity]string{result.Error: "!!!", result.Warning: "!!", result.Info: "(i)"}

// heading takes a second line where an address is wider than its lane.
func (l *ladder) heading() {
	rows := []string{""}
	for i, h := range l.hosts {
		r := slices.IndexFunc(rows, func(row string) bool { return row == "" || len(row) < i*l.lane })
		if l.lane < narrowestLane {
			break
		} else if r < 0 {
			r, rows = len(rows), append(rows, "")
		}
		rows[r] = fmt.Sprintf("%-*s%s", i*l.lane, rows[r], h[:min(len(h), l.width-i*l.lane)])
	}
	for i, row := range rows {
		margin := ""
		if i == 0 {
			margin = "  frame   seconds"
		}
		l.lines = append(l.lines, strings.TrimRight(fmt.Sprintf("%-*s%s", ladderMargin, margin, row), " "))
	}
}

// put draws text over the lifelines.
func (l *ladder) put(margin string, at int, text string) {
	lifelines := ""
	if l.lane >= narrowestLane {
		lifelines = strings.Repeat("|"+strings.Repeat(" ", l.lane-1), len(l.hosts))
	}
	end := at + widthOf(text)
	lifelines = fmt.Sprintf("%-*s", end, lifelines)
	l.lines = append(l.lines, strings.TrimRight(fmt.Sprintf("%-*s%s%s%s", ladderMargin, margin, lifelines[:at], text, lifelines[end:]), " "))
}

func (l *ladder) note(margin string, at int, text string) {
	at = max(0, min(at, l.width-min(widthOf(text), l.width/2)))
	for _, line := range wrap(text, l.width-at) {
		l.put(margin, at, line)
		margin = ""
	}
}

func (l *ladder) arrow(margin string, from, to int, e result.Event) {
	label, left := Clean(e.Label), min(from, to)
	if from == to {
		l.note(margin, left+2, "(to itself) "+label)
		return
	}
	stroke := map[string]string{"sip": "-", "tcp": "=", "media": "~"}[e.Kind]
	room := max(from, to) - left - 3
	shaft := strings.Repeat(stroke, room)
	if spare := room - widthOf(label) - 3; spare >= 1 {
		shaft, label = stroke+" "+label+" "+shaft[:spare], ""
	}
	if from < to {
		l.put(margin, left+1, stroke+shaft+">")
	} else {
		l.put(margin, left+1, "<"+shaft+stroke)
	}
	if label != "" {
		l.note("", left+4, label)
	}
}
