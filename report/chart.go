package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// maxChartBars trades detail against a chart that is taken in at a glance.
	maxChartBars = 12
	// chartBarWidth is the longest bar of a chart in text.
	chartBarWidth = 40
)

// chart is a histogram with few enough bars to read. It is drawn as text or as a plot.
type chart struct {
	title   string
	unit    string // of the values
	counted string // what the bars count
	bars    []chartBar
}

type chartBar struct {
	label string
	count int64
}

func newChart(title, unit, counted string, h result.Histogram) chart {
	return chart{title: title, unit: unit, counted: counted, bars: chartBars(h, wholeNumberLabel)}
}

// chartBars joins the values into ranges of one width. label names the range that begins at low.
func chartBars(h result.Histogram, label func(low, width int64) string) []chartBar {
	width := barRangeWidth(h)
	var bars []chartBar
	for _, bin := range h {
		name := label(roundDown(bin.Value, width), width)
		if len(bars) == 0 || bars[len(bars)-1].label != name {
			bars = append(bars, chartBar{label: name})
		}
		bars[len(bars)-1].count += bin.Count
	}
	return bars
}

// barRangeWidth returns the first of 1, 2, 5, 10, 20, 50 and so on that gives at most maxChartBars bars.
func barRangeWidth(h result.Histogram) int64 {
	if len(h) <= maxChartBars {
		return 1
	}
	lowest, highest := h[0].Value, h[len(h)-1].Value
	for powerOfTen := int64(1); ; powerOfTen *= 10 {
		for _, factor := range [...]int64{1, 2, 5} {
			width := factor * powerOfTen
			// One bar is spare, because the division rounds a negative value up and roundDown does not.
			if bars := highest/width - lowest/width + 1; bars < maxChartBars {
				return width
			}
		}
	}
}

// roundDown returns the largest multiple of step that is not above v, also for a negative v.
func roundDown(v, step int64) int64 {
	remainder := v % step
	if remainder < 0 {
		remainder += step
	}
	return v - remainder
}

// wholeNumberLabel names the first and the last value of a range.
func wholeNumberLabel(low, width int64) string {
	if width == 1 {
		return formatShortest(float64(low))
	}
	return formatShortest(float64(low)) + " to " + formatShortest(float64(low+width-1))
}

// millisLabel names a range of microseconds in milliseconds. Time is continuous, so a range ends where the next begins.
func millisLabel(low, width int64) string {
	start := formatShortest(float64(low) / microsPerMilli)
	if width == 1 {
		return start
	}
	return start + " to " + formatShortest(float64(low+width)/microsPerMilli)
}

func formatShortest(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

func (c chart) highestCount() int64 {
	var highest int64
	for _, bar := range c.bars {
		highest = max(highest, bar.count)
	}
	return highest
}

func withoutEmptyCharts(charts []chart) []chart {
	return slices.DeleteFunc(charts, func(c chart) bool { return len(c.bars) == 0 })
}

func reorderingCharts(extent, gap, nReordering result.Histogram) []chart {
	return withoutEmptyCharts([]chart{
		newChart("Extent", "packets", "reordered packets", extent),
		newChart("Gap", "packets", "gaps", gap),
		newChart("n-reordering", "largest n", "reordered packets", nReordering),
	})
}

func streamCharts(s *result.Stream) []chart {
	charts := reorderingCharts(s.Extent.Histogram, s.Gap.Histogram, s.NReordering.Histogram)
	charts = append(charts, newChart("Loss bursts", "packets", "bursts", s.LossBursts.Histogram))
	if s.Reordered > 0 {
		charts = append(charts,
			newChart("Reorder density", "displacement", "packets", s.ReorderDensity.Histogram),
			newChart("Buffer occupancy", "packets held", "arrivals", s.BufferOccupancy.Histogram),
		)
	}
	return withoutEmptyCharts(charts)
}

func archiveCharts(a *result.Archive) []chart {
	d := a.Distributions
	charts := reorderingCharts(d.Extent, d.Gap, d.NReordering)
	lateTime := chart{title: "Late time", unit: "ms", counted: "reordered packets", bars: chartBars(d.LateTime, millisLabel)}
	return withoutEmptyCharts(append(charts, lateTime))
}

// drawBar draws a share of the full width. It rounds up, so that any share above zero shows.
func drawBar(share float64, fullWidth int) string {
	return strings.Repeat("#", int(math.Ceil(share*float64(fullWidth))))
}

func drawCharts(charts []chart) []string {
	var lines []string
	for _, c := range charts {
		lines = append(lines, drawChart(c)...)
	}
	return lines
}

func drawChart(c chart) []string {
	highest := c.highestCount()
	countWidth := len(formatInt(highest))
	labelWidth := 0
	for _, bar := range c.bars {
		labelWidth = max(labelWidth, len(bar.label))
	}
	lines := []string{fmt.Sprintf("%s (%s): %s", c.title, c.unit, c.counted)}
	for _, bar := range c.bars {
		drawn := drawBar(float64(bar.count)/float64(highest), chartBarWidth)
		lines = append(lines, fmt.Sprintf("  %*s  %*s  %s", labelWidth, bar.label, countWidth, formatInt(bar.count), drawn))
	}
	return lines
}
