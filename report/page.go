package report

import (
	"io"

	"github.com/seqtap/seqtap/analysis/result"
)

// A page lays out the blocks of a text report, for a terminal or as Markdown. A block with no content is left out.
// All text that a page is given has passed through Clean, except for that of a finding.
// A page does not check its writes, so its writer must keep the first error, as a bufio.Writer does.
type page interface {
	heading(level int, text string)
	paragraph(text string)
	finding(f *result.Finding)
	table(t *table)
	properties(p properties)
	// drawing keeps its lines as they are.
	drawing(lines []string)
	// width is how many columns a drawing may use.
	width() int
}

func newPage(out io.Writer, o Options) page {
	if o.Format == Markdown {
		return &markdown{out: out}
	}
	return newTerminal(out, o)
}
