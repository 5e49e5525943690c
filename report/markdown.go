package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	tablerenderer "github.com/olekukonko/tablewriter/renderer"

	"github.com/seqtap/seqtap/analysis/result"
)

// markdown is a page for a ticket. Its writer keeps the first error, for whoever flushes it.
type markdown struct {
	out   io.Writer
	begun bool
}

// width is what a ticket's code block shows without scrolling.
func (m *markdown) width() int { return 100 }

func (m *markdown) block(format string, args ...any) {
	if m.begun {
		fmt.Fprintln(m.out)
	}
	m.begun = true
	fmt.Fprintf(m.out, format, args...)
}

func (m *markdown) heading(level int, text string) {
	m.block("%s %s\n", strings.Repeat("#", level), inertMarkdown(text))
}

func (m *markdown) paragraph(text string) { m.block("%s\n", inertMarkdown(text)) }

func (m *markdown) finding(f *result.Finding) {
	source := strings.TrimPrefix(where(f)+"; "+f.Spec, "; ")
	m.block("- **%s** `%s`: %s (%s)\n", strings.ToUpper(string(f.Severity)), f.Code, inertMarkdown(Clean(f.Message)), inertMarkdown(Clean(source)))
}

func (m *markdown) facts(all facts) {
	if len(all) > 0 {
		m.block("")
	}
	for _, f := range all {
		text := inertMarkdown(f.Text)
		if f.Code {
			text = fence(f.Text, 1) + " " + f.Text + " " + fence(f.Text, 1)
		}
		fmt.Fprintf(m.out, "- %s: %s\n", f.Label, text)
	}
}

func (m *markdown) drawing(lines []string) {
	if text := strings.Join(lines, "\n"); text != "" {
		m.block("%stext\n%s\n%[1]s\n", fence(text, 3), text)
	}
}

// fence is longer than any run of backticks in the text, which therefore cannot close it.
func fence(text string, least int) string {
	ticks := strings.Repeat("`", least)
	for strings.Contains(text, ticks) {
		ticks += ticks
	}
	return ticks
}

func (m *markdown) table(t *table) {
	if len(t.Rows) == 0 {
		return
	}
	m.block("")
	fill(newTableWriter(m.out, t, tablewriter.WithRenderer(tablerenderer.NewMarkdown())), t, func(_ int, cell string) string {
		if cell == unknown {
			return cell
		}
		return inertMarkdown(cell)
	})
	if t.Note != "" {
		m.paragraph(t.Note)
	}
}
