package report

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

func TestAChartJoinsManyValuesIntoRoundRanges(t *testing.T) {
	var h result.Histogram
	for value := int64(-2); value <= 22; value++ {
		h = append(h, reorder.Bin{Value: value, Count: 1})
	}
	equal(t, []string{
		"Density (displacement): packets",
		"  -5 to -1  2  ################",
		"    0 to 4  5  ########################################",
		"    5 to 9  5  ########################################",
		"  10 to 14  5  ########################################",
		"  15 to 19  5  ########################################",
		"  20 to 24  3  ########################",
	}, drawChart(newChart("Density", "displacement", "packets", h)))
	equal(t, "1.5 to 2", millisLabel(1500, 500))
}

func TestASymbolMapShowsTheWorstOfEachCell(t *testing.T) {
	equal(t, symbolMap{
		Cells:    5,
		Received: "M0 10v-10H2V10zM4 10v-10H5V10z",
		Repaired: "M2 10v-5H3V10z",
		Missing:  "M3 10v-1H4V10z",
		Summary:  "7 symbols received, 2 repaired, 1 missing",
	}, newSymbolMap([]result.Cell{{Received: 2}, {Received: 2}, {Received: 1, Repaired: 1}, {Repaired: 1, Missing: 1}, {Received: 2}}))
}
