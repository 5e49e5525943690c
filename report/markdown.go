package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	tablerenderer "github.com/olekukonko/tablewriter/renderer"

	"github.com/seqtap/seqtap/analysis/result"
)

// markdownWidth is what a ticket's code block shows without scrolling.
const markdownWidth = 100

// The fewest backticks that open a code span and a code block.
const (
	codeSpanFence  = 1
	codeBlockFence = 3
)

// markdown is a page for a ticket.
type markdown struct {
	out            io.Writer
	needsBlankLine bool // false at the top of the page
}

func (m *markdown) width() int { return markdownWidth }

// beginBlock parts a block from the one before it.
func (m *markdown) beginBlock() {
	if m.needsBlankLine {
		fmt.Fprintln(m.out)
	}
	m.needsBlankLine = true
}

func (m *markdown) heading(level int, text string) {
	m.beginBlock()
	fmt.Fprintln(m.out, strings.Repeat("#", level), escapeMarkdown(text))
}

func (m *markdown) paragraph(text string) {
	m.beginBlock()
	fmt.Fprintln(m.out, escapeMarkdown(text))
}

func (m *markdown) finding(f *result.Finding) {
	m.beginBlock()
	source := strings.TrimPrefix(findingLocation(f)+"; "+f.Spec, "; ")
	fmt.Fprintf(m.out, "- **%s** `%s`: %s (%s)\n",
		severityLabel(f.Severity), f.Code, escapeMarkdown(Clean(f.Message)), escapeMarkdown(Clean(source)))
}

func (m *markdown) properties(all properties) {
	if len(all) == 0 {
		return
	}
	m.beginBlock()
	for _, p := range all {
		text := escapeMarkdown(p.Text)
		if p.Verbatim {
			text = codeSpan(p.Text)
		}
		fmt.Fprintf(m.out, "- %s: %s\n", p.Label, text)
	}
}

// codeSpan pads the text with spaces, so that a backtick at its edge does not join the fence.
func codeSpan(text string) string {
	fence := backtickFence(text, codeSpanFence)
	return fence + " " + text + " " + fence
}

func (m *markdown) drawing(lines []string) {
	text := strings.Join(lines, "\n")
	if text == "" {
		return
	}
	m.beginBlock()
	fence := backtickFence(text, codeBlockFence)
	fmt.Fprintf(m.out, "%stext\n%s\n%s\n", fence, text, fence)
}

func (m *markdown) table(t *table) {
	if len(t.Rows) == 0 {
		return
	}
	m.beginBlock()
	escapeCell := func(_ int, text string) string {
		if text == unknown {
			return text // a lone dash begins no list inside a cell
		}
		return escapeMarkdown(text)
	}
	writeTable(m.out, t, escapeCell, tablewriter.WithRenderer(tablerenderer.NewMarkdown()))
	if t.Note != "" {
		m.paragraph(t.Note)
	}
}
