package report

import (
	"io"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
)

// writeTable renders a table through tablewriter. Each title and cell first passes through prepare, to be wrapped or escaped.
// The library reports no failure to write, so its errors tell nothing.
func writeTable(out io.Writer, t *table, prepare func(column int, text string) string, style ...tablewriter.Option) {
	titles := make([]string, len(t.Columns))
	alignment := make(tw.Alignment, len(t.Columns))
	for i, c := range t.Columns {
		titles[i] = prepare(i, c.Title)
		alignment[i] = tw.AlignLeft
		if c.Numeric {
			alignment[i] = tw.AlignRight
		}
	}
	options := append(style,
		tablewriter.WithAlignment(alignment),
		tablewriter.WithHeaderAutoFormat(tw.Off), // it would turn "Call-ID" into "CALL - ID"
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
	)
	w := tablewriter.NewTable(out, options...)
	w.Header(titles)
	for _, r := range t.Rows {
		cells := make([]string, len(r.Cells))
		for i, text := range r.Cells {
			cells[i] = prepare(i, text)
		}
		_ = w.Append(cells)
	}
	_ = w.Render()
}
