package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	maxWidth, minWidth = 120, 60
	columnGap          = 2
	narrowestColumn    = 8
	findingIndent      = 9
	bold               = "1"
)

var colours = map[result.Severity]string{result.Error: "1;31", result.Warning: "1;33", result.Info: "36"}

// terminal is a page of plain text. Its writer keeps the first error, for whoever flushes it.
type terminal struct {
	out     io.Writer
	columns int
	colour  bool
	// joined says that the next block belongs to the heading just written.
	joined bool
}

func newTerminal(out io.Writer, o Options) *terminal {
	return &terminal{out: out, columns: max(minWidth, min(maxWidth, cmp.Or(o.Width, maxWidth))), colour: o.Colour, joined: true}
}

func (t *terminal) width() int { return t.columns }

func (t *terminal) paint(code, s string) string {
	if !t.colour {
		return s
	}
	return "\x1b[" + code + "m" + s + "\x1b[0m"
}

func (t *terminal) begin() {
	if !t.joined {
		fmt.Fprintln(t.out)
	}
	t.joined = false
}

// hang wraps text beside a lead of the given width.
func (t *terminal) hang(lead string, indent int, text string) {
	for _, line := range wrap(text, t.columns-indent) {
		fmt.Fprintln(t.out, strings.TrimRight(lead+line, " "))
		lead = strings.Repeat(" ", indent)
	}
}

func (t *terminal) heading(_ int, text string) {
	t.begin()
	for _, line := range wrap(text, t.columns) {
		fmt.Fprintln(t.out, t.paint(bold, line))
	}
	t.joined = true
}

func (t *terminal) paragraph(text string) {
	t.begin()
	t.hang("", 0, text)
}

func (t *terminal) finding(f *result.Finding) {
	t.begin()
	severity := strings.ToUpper(string(f.Severity))
	t.hang(t.paint(colours[f.Severity], severity)+strings.Repeat(" ", findingIndent-len(severity)), findingIndent, Clean(f.Message))
	t.hang(strings.Repeat(" ", findingIndent), findingIndent, Clean(strings.TrimSuffix("["+f.Code+"] "+where(f), " ")))
}

func (t *terminal) facts(all facts) {
	if len(all) == 0 {
		return
	}
	t.begin()
	indent := 0
	for _, f := range all {
		indent = max(indent, min(24, len(f.Label)+4))
	}
	for _, f := range all {
		t.hang(fmt.Sprintf("  %-*s  ", indent-4, f.Label), max(indent, len(f.Label)+4), f.Text)
	}
}

func (t *terminal) drawing(lines []string) {
	if len(lines) == 0 {
		return
	}
	t.begin()
	for _, line := range lines {
		for severity, mark := range markOf {
			if t.colour && strings.HasPrefix(strings.TrimLeft(line, " "), mark+" ") && len(line) > ladderMargin && line[ladderMargin-3] != ' ' {
				line = t.paint(colours[severity], line)
				break
			}
		}
		fmt.Fprintln(t.out, line)
	}
}

func (t *terminal) table(tab *table) {
	if len(tab.Rows) == 0 {
		return
	}
	t.begin()
	widths := fit(tab, t.columns)
	var text strings.Builder
	w := newTableWriter(&text, tab,
		tablewriter.WithPadding(tw.Padding{Right: strings.Repeat(" ", columnGap-1), Overwrite: true}),
		tablewriter.WithRendition(tw.Rendition{
			Borders: tw.BorderNone, Symbols: tw.NewSymbolCustom("plain").WithRow("-").WithColumn(" ").WithCenter("-"),
			Settings: tw.Settings{Lines: tw.Lines{ShowHeaderLine: tw.On}, Separators: tw.Separators{BetweenColumns: tw.On}},
		}))
	fill(w, tab, func(i int, cell string) string { return strings.Join(wrap(cell, widths[i]), "\n") })
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(t.out, strings.TrimRight(line, " \n"))
	}
	if tab.Note != "" {
		t.hang("", 0, tab.Note)
	}
}

func newTableWriter(out io.Writer, t *table, options ...tablewriter.Option) *tablewriter.Table {
	alignment := make(tw.Alignment, len(t.Columns))
	for i, c := range t.Columns {
		alignment[i] = map[bool]tw.Align{false: tw.AlignLeft, true: tw.AlignRight}[c.Numeric]
	}
	return tablewriter.NewTable(out, append(options, tablewriter.WithAlignment(alignment), tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone))...)
}

// fill renders the table with each cell rewritten. The library reports no failure to write, so its errors tell nothing.
func fill(w *tablewriter.Table, t *table, rewrite func(column int, cell string) string) {
	cells := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		cells[i] = rewrite(i, c.Title)
	}
	w.Header(cells)
	for _, r := range t.Rows {
		cells = make([]string, len(r.Cells))
		for i, cell := range r.Cells {
			cells[i] = rewrite(i, cell)
		}
		_ = w.Append(cells)
	}
	_ = w.Render()
}

// fit narrows the widest columns until the table fits. Their cells wrap, so nothing is cut off.
func fit(t *table, width int) []int {
	widths, total := make([]int, len(t.Columns)), columnGap*len(t.Columns)-1
	for i, c := range t.Columns {
		widths[i] = widthOf(c.Title)
		for _, r := range t.Rows {
			widths[i] = max(widths[i], min(width, widthOf(r.Cells[i])))
		}
		total += widths[i]
	}
	for ; total > width && slices.Max(widths) > narrowestColumn; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	return widths
}

func widthOf(s string) int {
	if !strings.ContainsFunc(s, func(c rune) bool { return c > '~' }) {
		return len(s)
	}
	return twwidth.Width(s)
}

// wrap breaks at spaces, and inside a word that is too long.
func wrap(s string, width int) (lines []string) {
	for widthOf(s) > width {
		end, used := 0, 0
		for i, c := range s {
			if used += widthOf(string(c)); used > width && i > 0 {
				end = i
				break
			}
		}
		if end == 0 {
			break
		}
		if space := strings.LastIndexByte(s[:end+1], ' '); space > 0 {
			end = space
		} else if mark := strings.LastIndexAny(s[:end], ":/@"); mark >= end/2 { // a port cut in two would read as another
			end = mark + 1
		}
		lines, s = append(lines, s[:end]), strings.TrimLeft(s[end:], " ")
	}
	return append(lines, s)
}
