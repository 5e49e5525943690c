package report

import (
	"fmt"
	"math"
	"strconv"
)

// The frame of a plot, in SVG units. The template "plots" in page/parts.html places its labels to match.
const (
	plotLeft        = 64
	plotTop         = 14
	plotBottom      = 150
	plotRightMargin = 24

	narrowPlotWidth = 340  // three stand side by side
	widePlotWidth   = 1040 // one takes the width of the page
)

const (
	// maxYSteps trades the precision of the y axis against room between its labels.
	maxYSteps = 4

	// A bar fills barFill of its place, so that neighbours stand apart. maxBarWidth keeps a few bars from becoming blocks.
	barFill     = 0.8
	maxBarWidth = 40
	// minBarHeight makes any value above zero show.
	minBarHeight = 1
)

// plot is an SVG chart. Its shapes are path data, made of numbers alone.
type plot struct {
	Title, XTitle, YTitle, Note string
	Width                       int
	XTicks, YTicks              []tick
	Bars, Dots, Crosses         string

	yMax float64 // the value at the top of the y axis
}

// tick is a label on an axis.
type tick struct {
	At    float64 // in SVG units
	Label string
}

// Right, Middle and Wide are for the template.

func (p plot) Right() int  { return p.Width - plotRightMargin }
func (p plot) Middle() int { return (plotLeft + p.Right()) / 2 }
func (p plot) Wide() bool  { return p.Width == widePlotWidth }

// roundToTenths keeps the path data short.
func roundToTenths(v float64) float64 { return math.Round(v*10) / 10 }

// x returns the position of a share of the x axis.
func (p *plot) x(share float64) float64 {
	return roundToTenths(plotLeft + share*float64(p.Right()-plotLeft))
}

// y returns the position of a value. Call scaleY first.
func (p *plot) y(value float64) float64 {
	return roundToTenths(plotBottom - value/p.yMax*(plotBottom-plotTop))
}

// roundStep returns 1, 2 or 5 times a power of ten, such that at most maxSteps steps cover the span.
func roundStep(span float64, maxSteps int) float64 {
	exactStep := span / float64(maxSteps)
	powerOfTen := math.Pow10(int(math.Floor(math.Log10(exactStep))))
	for _, factor := range [...]float64{1, 2, 5} {
		if step := factor * powerOfTen; step*float64(maxSteps) >= span {
			return step
		}
	}
	return 10 * powerOfTen
}

func tickLabel(v float64) string {
	const (
		thousand          = 1e3
		million           = 1e6
		significantDigits = 4
	)
	switch {
	case v >= million:
		return strconv.FormatFloat(v/million, 'g', significantDigits, 64) + "M"
	case v >= thousand:
		return formatInt(int64(v))
	}
	return strconv.FormatFloat(v, 'g', significantDigits, 64)
}

// scaleY fits the y axis to the highest value, and labels it in round steps of at least minStep.
func (p *plot) scaleY(highest, minStep float64) {
	step := max(minStep, roundStep(max(highest, minStep), maxYSteps))
	steps := max(1, math.Ceil(highest/step))
	p.yMax = steps * step
	for i := range int(steps) + 1 {
		value := float64(i) * step
		p.YTicks = append(p.YTicks, tick{At: p.y(value), Label: tickLabel(value)})
	}
}

// addBar draws bar number i of n, unless its value is zero or less.
func (p *plot) addBar(i, n int, value float64) {
	if value <= 0 {
		return
	}
	placeLeft := p.x(float64(i) / float64(n))
	placeRight := p.x(float64(i+1) / float64(n))
	width := min(maxBarWidth, (placeRight-placeLeft)*barFill)
	left := (placeLeft + placeRight - width) / 2
	top := min(p.y(value), plotBottom-minBarHeight)
	// The path goes from the bottom left corner up, across and down.
	p.Bars += fmt.Sprintf("M%g %dV%gh%gV%dz", roundToTenths(left), plotBottom, top, roundToTenths(width), plotBottom)
}

// labelBar puts a label under the middle of bar number i of n.
func (p *plot) labelBar(i, n int, label string) {
	middle := (float64(i) + 0.5) / float64(n)
	p.XTicks = append(p.XTicks, tick{At: p.x(middle), Label: label})
}

// dotPath is a line of no length, which the style's round cap turns into a dot.
func dotPath(x, y float64) string { return fmt.Sprintf("M%g %gh0", x, y) }

// crossPath is two diagonals of 8 by 8 units, which meet on the x axis.
func crossPath(x float64) string {
	const halfSize = 4
	return fmt.Sprintf("M%g %dl8 8m0-8l-8 8", roundToTenths(x-halfSize), plotBottom-halfSize)
}
