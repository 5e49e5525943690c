package report

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// The size of a heat map trades detail against a map that is seen without scrolling. Options.All lifts the limit on rows.
const (
	heatMapRows    = 30
	heatMapColumns = 36
)

// The reordered ratios, in per cent, at which shades 2, 3 and 4 begin. Shade 0 is for no reordering, and 1 for any.
// They only spread the shades over the range, and are no verdict.
const (
	shade2Percent = 0.1
	shade3Percent = 1
	shade4Percent = 5
)

// heatMap shows the reordered ratio of each path over time. It is a table, so that a cell shows its figure as well as its shade.
type heatMap struct {
	Columns []string
	Rows    []heatRow
	Note    string
}

type heatRow struct {
	Path  string
	Cells []heatCell
}

type heatCell struct {
	Text  string // empty if no packets arrived
	Shade int    // chooses among the classes h0 to h4 of page/style.css
}

func newHeatMap(a *result.Archive, maxRows int) *heatMap {
	slots := newTimeSlots(a, heatMapColumns)
	paths := firstN(a.Paths, maxRows)
	note := slots.thinningNote("cell") + " " + omittedRowsNote(len(paths), int64(len(a.Paths)), "path")
	h := &heatMap{Note: strings.TrimSpace(note)}
	for slot := range slots.count {
		h.Columns = append(h.Columns, slots.label(slot))
	}
	for _, path := range paths {
		r := heatRow{Path: path.Src + " → " + path.Dst}
		if len(a.Points) > 1 {
			r.Path += " at " + Clean(path.Point)
		}
		for _, ratio := range slots.highestRatios(path.Periods) {
			r.Cells = append(r.Cells, newHeatCell(ratio))
		}
		h.Rows = append(h.Rows, r)
	}
	return h
}

// newHeatCell keeps the text to about three characters, for which a cell has room.
func newHeatCell(ratio float64) heatCell {
	percent := 100 * ratio
	switch {
	case ratio == noPackets:
		return heatCell{}
	case ratio == 0:
		return heatCell{Text: "0", Shade: 0}
	case percent < shade2Percent:
		return heatCell{Text: "<.1", Shade: 1}
	case percent < shade3Percent:
		return heatCell{Text: formatOneDecimal(percent), Shade: 2}
	case percent < shade4Percent:
		return heatCell{Text: formatOneDecimal(percent), Shade: 3}
	}
	return heatCell{Text: fmt.Sprintf("%.0f", percent), Shade: 4}
}
