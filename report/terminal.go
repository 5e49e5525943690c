package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/seqtap/seqtap/analysis/result"
)

// The layout, in columns of the terminal.
const (
	// Longer lines are hard to read, and shorter ones leave no room for a table.
	maxTerminalWidth = 120
	minTerminalWidth = 60

	// columnGap is the space between two columns of a table.
	columnGap = 2
	// minColumnWidth is where narrowing a column stops. A table then overflows, which reads better than shredded cells.
	minColumnWidth = 8

	// findingIndent holds the longest severity and a gap.
	findingIndent = len("WARNING  ")

	// propertyMargin stands on either side of a property's label.
	propertyMargin = "  "
	// maxLabelWidth keeps one long label from pushing the text of all the others to the right.
	maxLabelWidth = 20
)

// The styles are parameters of the ANSI escape sequence SGR.
const (
	styleBold       = "1"
	styleBoldRed    = "1;31"
	styleBoldYellow = "1;33"
	styleCyan       = "36"
	styleReset      = "0"
)

var severityStyles = map[result.Severity]string{result.Error: styleBoldRed, result.Warning: styleBoldYellow, result.Info: styleCyan}

// terminal is a page of plain text.
type terminal struct {
	out     io.Writer
	columns int
	colour  bool
	// needsBlankLine is false at the top of the page and right after a heading.
	needsBlankLine bool
}

func newTerminal(out io.Writer, o Options) *terminal {
	width := cmp.Or(o.Width, maxTerminalWidth)
	return &terminal{out: out, columns: max(minTerminalWidth, min(maxTerminalWidth, width)), colour: o.Colour}
}

func (t *terminal) width() int { return t.columns }

func (t *terminal) styled(style, text string) string {
	if !t.colour {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[" + styleReset + "m"
}

func (t *terminal) writeLine(line string) { fmt.Fprintln(t.out, line) }

// beginBlock parts a block from the one before it.
func (t *terminal) beginBlock() {
	if t.needsBlankLine {
		t.writeLine("")
	}
	t.needsBlankLine = true
}

func (t *terminal) writeWrapped(text string) { t.writeIndented("", 0, text) }

// writeIndented wraps text with an indent. On the first line a label, as wide as the indent, takes the indent's place.
func (t *terminal) writeIndented(label string, indent int, text string) {
	prefix := label
	for _, line := range wrap(text, t.columns-indent) {
		t.writeLine(strings.TrimRight(prefix+line, " "))
		prefix = spaces(indent)
	}
}

func (t *terminal) heading(_ int, text string) {
	t.beginBlock()
	for _, line := range wrap(text, t.columns) {
		t.writeLine(t.styled(styleBold, line))
	}
	t.needsBlankLine = false
}

func (t *terminal) paragraph(text string) {
	t.beginBlock()
	t.writeWrapped(text)
}

func (t *terminal) finding(f *result.Finding) {
	t.beginBlock()
	severity := severityLabel(f.Severity)
	label := t.styled(severityStyles[f.Severity], severity) + spaces(findingIndent-len(severity))
	t.writeIndented(label, findingIndent, Clean(f.Message))

	source := strings.TrimSuffix("["+f.Code+"] "+findingLocation(f), " ")
	t.writeIndented(spaces(findingIndent), findingIndent, Clean(source))
}

func (t *terminal) properties(all properties) {
	if len(all) == 0 {
		return
	}
	t.beginBlock()
	labelWidth := 0
	for _, p := range all {
		labelWidth = max(labelWidth, min(maxLabelWidth, len(p.Label)))
	}
	for _, p := range all {
		label := propertyMargin + padRight(p.Label, labelWidth) + propertyMargin
		t.writeIndented(label, len(label), p.Text)
	}
}

// drawing colours the findings of a ladder.
func (t *terminal) drawing(lines []string) {
	if len(lines) == 0 {
		return
	}
	t.beginBlock()
	for _, line := range lines {
		if severity, ok := markedSeverity(line); ok {
			line = t.styled(severityStyles[severity], line)
		}
		t.writeLine(line)
	}
}

func (t *terminal) table(tab *table) {
	if len(tab.Rows) == 0 {
		return
	}
	t.beginBlock()
	widths := fitColumns(tab, t.columns)
	wrapCell := func(column int, text string) string { return strings.Join(wrap(text, widths[column]), "\n") }
	var rendered strings.Builder
	writeTable(&rendered, tab, wrapCell, borderlessStyle()...)
	for line := range strings.Lines(rendered.String()) {
		t.writeLine(strings.TrimRight(line, " \n"))
	}
	if tab.Note != "" {
		t.writeWrapped(tab.Note)
	}
}

// borderlessStyle draws no line but a rule under the titles. The gap between columns is padding and a separator of one space.
func borderlessStyle() []tablewriter.Option {
	return []tablewriter.Option{
		tablewriter.WithPadding(tw.Padding{Right: spaces(columnGap - 1), Overwrite: true}),
		tablewriter.WithRendition(tw.Rendition{
			Borders: tw.BorderNone,
			Symbols: tw.NewSymbolCustom("plain").WithRow("-").WithColumn(" ").WithCenter("-"),
			Settings: tw.Settings{
				Lines:      tw.Lines{ShowHeaderLine: tw.On},
				Separators: tw.Separators{BetweenColumns: tw.On},
			},
		}),
	}
}

// fitColumns returns the width of each column, and narrows the widest until the table fits. Cells wrap, so nothing is cut off.
func fitColumns(t *table, pageWidth int) []int {
	widths := make([]int, len(t.Columns))
	total := columnGap*len(t.Columns) - 1 // the last column has padding, but no separator
	for i, c := range t.Columns {
		widths[i] = displayWidth(c.Title)
		for _, r := range t.Rows {
			widths[i] = max(widths[i], min(pageWidth, displayWidth(r.Cells[i])))
		}
		total += widths[i]
	}
	for total > pageWidth {
		widest := slices.Index(widths, slices.Max(widths))
		if widths[widest] <= minColumnWidth {
			break
		}
		widths[widest]--
		total--
	}
	return widths
}
