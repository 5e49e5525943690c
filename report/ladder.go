package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// The margin, at the left of a ladder, holds an event's frame and time, or the mark of a finding.
const (
	marginTitles = "  frame   seconds"
	marginFormat = "%7d %9s"
	marginGap    = "  "
	marginWidth  = len(marginTitles) + len(marginGap)
)

const (
	// maxHostSpacing trades room for a label on its arrow against arrows that the eye can follow.
	maxHostSpacing = 64
	// minHostSpacing is the least in which an arrow holds a short label. Below it, the events are listed without lifelines.
	minHostSpacing = 16

	// These are the distances from a lifeline to a note, and to the label of a message that a host sent to itself.
	noteIndent        = 4
	selfMessageIndent = 2
)

// severityMarks stand in the margin, beside a finding.
var severityMarks = map[result.Severity]string{result.Error: "!!!", result.Warning: "!!", result.Info: "(i)"}

// arrowStrokes draw each kind of event.
var arrowStrokes = map[string]string{"sip": "-", "tcp": "=", "media": "~", "ice": ".", "dtls": ".", "turn": ".", "icmp": "."}

// fromColumn and toColumn name an event's lifelines: by the host, or with its port if several hops share the host.
func fromColumn(e result.Event) string { return cmp.Or(e.FromHop, e.From) }
func toColumn(e result.Event) string   { return cmp.Or(e.ToHop, e.To) }

// ladderHosts returns the lifelines: the hops of the signalling in the order in which they appear, and then any others.
func ladderHosts(events []result.Event) []string {
	var hosts []string
	for _, isSIP := range [...]bool{true, false} {
		for _, e := range events {
			for _, host := range [...]string{fromColumn(e), toColumn(e)} {
				if (e.Kind == "sip") == isSIP && !slices.Contains(hosts, host) {
					hosts = append(hosts, host)
				}
			}
		}
	}
	return hosts
}

// repeatTimes lists when a message was sent again, as the ladder gives times.
func repeatTimes(first, e result.Event) string {
	times := make([]string, len(e.Repeats))
	for i, at := range e.Repeats {
		times[i] = secondsBetween(first, result.Event{Time: at})
	}
	return strings.Join(times, ", ")
}

// secondsBetween is the time that a ladder shows for an event.
func secondsBetween(first, e result.Event) string {
	return fmt.Sprintf("%.3f", e.Time.Sub(first.Time).Seconds())
}

// textLadder draws a call's ladder diagram in text. Positions count columns from the first host's lifeline.
type textLadder struct {
	hosts   []string
	spacing int // between two lifelines
	width   int // without the margin
	lines   []string
}

func drawLadder(events []result.Event, pageWidth int) []string {
	if len(events) == 0 {
		return nil
	}
	l := newTextLadder(ladderHosts(events), pageWidth)
	l.drawHeading()
	for _, e := range events {
		margin := fmt.Sprintf(marginFormat, e.Frame, secondsBetween(events[0], e)) + marginGap
		l.drawEvent(margin, e)
	}
	return l.lines
}

// newTextLadder spreads the lifelines evenly, and leaves room for the address that begins at the last one.
func newTextLadder(hosts []string, pageWidth int) *textLadder {
	width := pageWidth - marginWidth
	lastHost := hosts[len(hosts)-1]
	gaps := max(1, len(hosts)-1)
	return &textLadder{hosts: hosts, width: width, spacing: min(maxHostSpacing, (width-len(lastHost))/gaps)}
}

func (l *textLadder) hasLifelines() bool { return l.spacing >= minHostSpacing }

func (l *textLadder) position(host string) int { return slices.Index(l.hosts, host) * l.spacing }

func (l *textLadder) addLine(margin, text string) {
	l.lines = append(l.lines, strings.TrimRight(padRight(margin, marginWidth)+text, " "))
}

func (l *textLadder) drawHeading() {
	if !l.hasLifelines() {
		l.addLine(marginTitles, "")
		return
	}
	margin := marginTitles
	for _, line := range l.addressLines() {
		l.addLine(margin, line)
		margin = ""
	}
}

// addressLines puts each address above its lifeline, in the first line where the address before it is not in the way.
func (l *textLadder) addressLines() []string {
	lines := []string{""}
	for _, host := range l.hosts {
		at := l.position(host)
		free := slices.IndexFunc(lines, func(line string) bool { return line == "" || len(line) < at })
		if free < 0 {
			free = len(lines)
			lines = append(lines, "")
		}
		visible := host[:min(len(host), l.width-at)]
		lines[free] = padRight(lines[free], at) + visible
	}
	return lines
}

func (l *textLadder) drawEvent(margin string, e result.Event) {
	label := Clean(e.Label)
	from, to := l.position(fromColumn(e)), l.position(toColumn(e))
	left := min(from, to)
	switch {
	case !l.hasLifelines():
		left = 0
		l.drawText(margin, left, fromColumn(e)+" -> "+toColumn(e)+"  "+label)
	case from == to:
		l.drawText(margin, left+selfMessageIndent, "(to itself) "+label)
	default:
		l.drawArrow(margin, from, to, cmp.Or(arrowStrokes[e.Kind], "-"), label)
	}
	for _, note := range e.Notes {
		l.drawText("", left+noteIndent, Clean(note))
	}
	for _, finding := range e.Findings {
		l.drawFinding(finding)
	}
}

// drawArrow puts the label on the arrow if it fits, and otherwise below it.
func (l *textLadder) drawArrow(margin string, from, to int, stroke, label string) {
	left, right := min(from, to), max(from, to)
	// The shaft fills the columns between the lifelines, but for the arrow's head and its tail.
	shaftWidth := right - left - 1 - len("<>")
	// A label has one stroke and a space before it, and a space and at least one stroke after it.
	strokesAfterLabel := shaftWidth - len("- ") - displayWidth(label) - len(" ")
	labelFits := strokesAfterLabel >= 1

	shaft := strings.Repeat(stroke, shaftWidth)
	if labelFits {
		shaft = stroke + " " + label + " " + strings.Repeat(stroke, strokesAfterLabel)
	}
	arrow := stroke + shaft + ">"
	if to < from {
		arrow = "<" + shaft + stroke
	}
	l.drawOverLifelines(margin, left+1, arrow)
	if !labelFits {
		l.drawText("", left+noteIndent, label)
	}
}

// drawText wraps text at a position. It moves the text to the left until it fits, or has half of the width.
func (l *textLadder) drawText(margin string, at int, text string) {
	needed := min(displayWidth(text), l.width/2)
	at = max(0, min(at, l.width-needed))
	for _, line := range wrap(text, l.width-at) {
		l.drawOverLifelines(margin, at, line)
		margin = ""
	}
}

func (l *textLadder) drawOverLifelines(margin string, at int, text string) {
	background := ""
	if l.hasLifelines() {
		background = strings.Repeat(padRight("|", l.spacing), len(l.hosts))
	}
	end := at + displayWidth(text)
	background = padRight(background, end)
	l.addLine(margin, background[:at]+text+background[end:])
}

// drawFinding uses the whole width, and marks each of its lines in the margin.
func (l *textLadder) drawFinding(f result.Mark) {
	margin := fmt.Sprintf("%*s", len(marginTitles), severityMarks[f.Severity]) + marginGap
	text := Clean(fmt.Sprintf("%s %s: %s", severityLabel(f.Severity), f.Code, f.Message))
	for _, line := range wrap(text, l.width) {
		l.lines = append(l.lines, margin+line)
	}
}

// markedSeverity recognises a line of drawFinding by the mark that ends its margin. No text from a packet can stand there.
func markedSeverity(line string) (result.Severity, bool) {
	if len(line) <= marginWidth {
		return "", false
	}
	margin := strings.TrimLeft(line[:len(marginTitles)], " ")
	for severity, mark := range severityMarks {
		if margin == mark {
			return severity, true
		}
	}
	return "", false
}
