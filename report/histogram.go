package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	maxBars  = 12
	barWidth = 40
)

// chart is a histogram with few enough bars to read.
type chart struct {
	Title, Unit, Counts string
	Bars                []bar
	Most                int64
}

type bar struct {
	Label string
	Count int64
}

// newChart joins values into ranges of a round width if there are many. scale divides the values for their labels.
func newChart(title, unit, counts string, h result.Histogram, scale float64) chart {
	c := chart{Title: title, Unit: unit, Counts: counts}
	width := int64(1)
	for step := 0; len(h) > maxBars && h[len(h)-1].Value/width-h[0].Value/width >= maxBars-1; step++ {
		width = [...]int64{2, 5, 10}[step%3] * int64(math.Pow10(step/3))
	}
	label := func(v int64) string { return strconv.FormatFloat(float64(v)/scale, 'f', -1, 64) }
	for _, b := range h {
		low := b.Value - (b.Value%width+width)%width
		name := label(low)
		if scale != 1 && width > 1 {
			name += " to " + label(low+width)
		} else if width > 1 {
			name += " to " + label(low+width-1)
		}
		if n := len(c.Bars); n == 0 || c.Bars[n-1].Label != name {
			c.Bars = append(c.Bars, bar{Label: name})
		}
		c.Bars[len(c.Bars)-1].Count += b.Count
		c.Most = max(c.Most, c.Bars[len(c.Bars)-1].Count)
	}
	return c
}

func withBars(all ...chart) (charts []chart) {
	for _, c := range all {
		if len(c.Bars) > 0 {
			charts = append(charts, c)
		}
	}
	return charts
}

func reorderingCharts(extent, gap, n result.Histogram) []chart {
	return withBars(newChart("Extent", "packets", "reordered packets", extent, 1), newChart("Gap", "packets", "gaps", gap, 1),
		newChart("n-reordering", "largest n", "reordered packets", n, 1))
}

func streamCharts(s *result.Stream) []chart {
	charts := append(reorderingCharts(s.Extent.Histogram, s.Gap.Histogram, s.NReordering.Histogram),
		withBars(newChart("Loss bursts", "packets", "bursts", s.LossBursts.Histogram, 1))...)
	if s.Reordered > 0 {
		charts = append(charts, withBars(newChart("Reorder density", "displacement", "packets", s.ReorderDensity.Histogram, 1),
			newChart("Buffer occupancy", "packets held", "arrivals", s.BufferOccupancy.Histogram, 1))...)
	}
	return charts
}

func archiveCharts(a *result.Archive) []chart {
	d := a.Distributions
	return append(reorderingCharts(d.Extent, d.Gap, d.NReordering), withBars(newChart("Late time", "ms", "reordered packets", d.LateTime, 1000))...)
}

// hashes draws a share as a bar. Anything above nothing shows.
func hashes(share float64, width int) string {
	return strings.Repeat("#", int(math.Ceil(share*float64(width))))
}

func (c chart) lines() []string {
	labels, counts := 0, len(number(c.Most))
	for _, b := range c.Bars {
		labels = max(labels, len(b.Label))
	}
	lines := []string{fmt.Sprintf("%s (%s): %s", c.Title, c.Unit, c.Counts)}
	for _, b := range c.Bars {
		lines = append(lines, fmt.Sprintf("  %*s  %*s  %s", labels, b.Label, counts, number(b.Count), hashes(float64(b.Count)/float64(c.Most), barWidth)))
	}
	return lines
}
