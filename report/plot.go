package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// The frame of a plot, in SVG units.
const (
	plotLeft, plotTop, plotBottom = 64, 14, 150
	plotMargin                    = 24
	narrowPlot, widePlot          = 340, 1040
	maxTrendBars                  = 240
	heatRows, heatColumns         = 30, 36
)

// plot is an SVG chart. Its shapes are path data made of numbers alone.
type plot struct {
	Title, XTitle, YTitle, Note string
	Width                       int
	XTicks, YTicks              []tick
	Bars, Dots, Crosses         string
	top                         float64 // of the y axis
}

type tick struct {
	At    float64
	Label string
}

func (p plot) Right() int  { return p.Width - plotMargin }
func (p plot) Middle() int { return (plotLeft + p.Right()) / 2 }
func (p plot) Wide() bool  { return p.Width == widePlot }

func tenths(v float64) float64 { return math.Round(v*10) / 10 }

// x places a share of the x axis.
func (p *plot) x(share float64) float64 { return tenths(plotLeft + share*float64(p.Right()-plotLeft)) }

func (p *plot) y(v float64) float64 { return tenths(plotBottom - v/p.top*(plotBottom-plotTop)) }

// roundStep returns 1, 2 or 5 times a power of ten, such that at most n steps cover the span.
func roundStep(span float64, n int) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(span / float64(n)))))
	for _, m := range [...]float64{1, 2, 5} {
		if m*unit*float64(n) >= span {
			return m * unit
		}
	}
	return 10 * unit
}

func tickLabel(v float64) string {
	switch {
	case v >= 1e6:
		return strconv.FormatFloat(v/1e6, 'g', 4, 64) + "M"
	case v >= 1000:
		return number(int64(v))
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}

// scaleY fits the y axis to the highest value, in steps of at least the size given.
func (p *plot) scaleY(highest, least float64) {
	step := max(least, roundStep(max(highest, least), 4))
	steps := max(1, math.Ceil(highest/step))
	p.top = steps * step
	for i := range int(steps) + 1 {
		p.YTicks = append(p.YTicks, tick{p.y(float64(i) * step), tickLabel(float64(i) * step)})
	}
}

// bar draws the ith of n bars. Anything above nothing shows.
func (p *plot) bar(i, n int, v float64) {
	left, right := p.x(float64(i)/float64(n)), p.x(float64(i+1)/float64(n))
	width := min(40, (right-left)*0.8)
	if v > 0 {
		p.Bars += fmt.Sprintf("M%g %dV%gh%gV%dz", tenths((left+right-width)/2), plotBottom, min(p.y(v), plotBottom-1), tenths(width), plotBottom)
	}
}

func histogramPlot(c chart) plot {
	p := plot{Title: c.Title, XTitle: c.Title + " (" + c.Unit + ")", YTitle: c.Counts, Width: narrowPlot}
	p.scaleY(float64(c.Most), 1)
	labels := 0
	for _, b := range c.Bars {
		labels += len(b.Label) + 1
	}
	for i, b := range c.Bars {
		if p.bar(i, len(c.Bars), float64(b.Count)); i%(1+labels/30) == 0 {
			p.XTicks = append(p.XTicks, tick{p.x((float64(i) + 0.5) / float64(len(c.Bars))), strings.Replace(b.Label, " to ", "–", 1)})
		}
	}
	return p
}

func timelinePlot(s *result.Stream) plot {
	p := plot{Title: "Lateness over time", XTitle: "Time since the first packet (s)", YTitle: "late time (ms)", Width: widePlot, Note: "● a reordered packet   × loss"}
	span, reordered := max(s.Timeline[len(s.Timeline)-1].At, time.Millisecond), int64(0)
	if s.First != nil {
		span = max(span, s.Last.Sub(*s.First))
	}
	p.scaleY(value(s.LateTime.Max), 0.001)
	if s.LateTime.Max == nil {
		p.YTicks = p.YTicks[:1]
	}
	for at, step := 0.0, roundStep(span.Seconds(), 10); at <= span.Seconds(); at += step {
		p.XTicks = append(p.XTicks, tick{p.x(at / span.Seconds()), tickLabel(at)})
	}
	var dots, crosses strings.Builder
	for _, m := range s.Timeline {
		x := p.x(float64(m.At) / float64(span))
		if m.Reordered > 0 {
			reordered++
			fmt.Fprintf(&dots, "M%g %gh0", x, p.y(m.Late.Seconds()*1e3))
		}
		if m.Lost > 0 {
			fmt.Fprintf(&crosses, "M%g %dl8 8m0-8l-8 8", tenths(x-4), plotBottom-4)
		}
	}
	if p.Dots, p.Crosses = dots.String(), crosses.String(); reordered < s.Reordered {
		p.Note += fmt.Sprintf(".   Thinned: %s dots stand for %s packets, each at the worst lateness of its slice of time.", number(reordered), number(s.Reordered))
	}
	return p
}

// timeSlots lays periods on an axis of at most n slots, each of a whole number of periods.
type timeSlots struct {
	start   time.Time
	width   time.Duration
	n, each int
}

func newTimeSlots(a *result.Archive, most int) timeSlots {
	start := a.Periods[0].Start
	periods := int(a.Periods[len(a.Periods)-1].Start.Sub(start)/every(a)) + 1
	each := (periods + most - 1) / most
	return timeSlots{start, every(a) * time.Duration(each), (periods + each - 1) / each, each}
}

// worst returns each slot's highest ratio, or -1 where it has no packets.
func (s timeSlots) worst(periods []result.Period) []float64 {
	ratios := make([]float64, s.n)
	for i := range ratios {
		ratios[i] = -1
	}
	for _, p := range periods {
		i := p.Start.Sub(s.start) / s.width
		ratios[i] = max(ratios[i], value(p.ReorderedRatio))
	}
	return ratios
}

func (s timeSlots) label(i int) string {
	layout := "01-02 15:04"
	if s.width < time.Minute {
		layout = "15:04:05.999"
	} else if s.width%(24*time.Hour) == 0 {
		layout = time.DateOnly
	}
	return s.start.Add(s.width * time.Duration(i)).Format(layout)
}

func (s timeSlots) note(what string) string {
	if s.each == 1 {
		return ""
	}
	return fmt.Sprintf("Thinned: each %s is the worst of %d periods.", what, s.each)
}

func trendPlot(a *result.Archive) plot {
	slots := newTimeSlots(a, maxTrendBars)
	p := plot{Title: trendTitle(a), XTitle: "Start of the period (UTC)", YTitle: "reordered (%)", Width: widePlot, Note: slots.note("bar")}
	p.scaleY(100*highestRatio(a.Periods), 0.001)
	for i, ratio := range slots.worst(a.Periods) {
		if p.bar(i, slots.n, 100*ratio); i%(1+slots.n/9) == 0 {
			p.XTicks = append(p.XTicks, tick{p.x((float64(i) + 0.5) / float64(slots.n)), slots.label(i)})
		}
	}
	return p
}

// heatMap is a table, so that each cell shows its figure as well as its shade.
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
	Text  string
	Shade int
}

func newHeatMap(a *result.Archive, most int) *heatMap {
	slots, paths := newTimeSlots(a, heatColumns), first(a.Paths, most)
	h := &heatMap{Note: strings.TrimSpace(slots.note("cell") + " " + leftOut(len(paths), int64(len(a.Paths)), "path"))}
	for i := range slots.n {
		h.Columns = append(h.Columns, slots.label(i))
	}
	for _, p := range paths {
		r := heatRow{Path: p.Src + " → " + p.Dst}
		if len(a.Points) > 1 {
			r.Path += " at " + Clean(p.Point)
		}
		for _, ratio := range slots.worst(p.Periods) {
			r.Cells = append(r.Cells, newHeatCell(100*ratio))
		}
		h.Rows = append(h.Rows, r)
	}
	return h
}

func newHeatCell(percent float64) heatCell {
	switch {
	case percent < 0:
		return heatCell{}
	case percent == 0:
		return heatCell{"0", 0}
	case percent < 0.1:
		return heatCell{"<.1", 1}
	case percent < 1:
		return heatCell{fmt.Sprintf("%.1f", percent), 2}
	case percent < 5:
		return heatCell{fmt.Sprintf("%.1f", percent), 3}
	}
	return heatCell{fmt.Sprintf("%.0f", percent), 4}
}

// symbolMap draws an object's source symbols in a row. The three states differ in shape as well as in colour.
type symbolMap struct {
	Cells                       int
	Received, Repaired, Missing string // path data
	Summary                     string
}

func newSymbolMap(cells []result.Cell) symbolMap {
	m, total := symbolMap{Cells: len(cells)}, result.Cell{}
	// A cell shows the worst that became of any of its symbols.
	state := func(i int) *string {
		switch {
		case cells[i].Missing > 0:
			return &m.Missing
		case cells[i].Repaired > 0:
			return &m.Repaired
		}
		return &m.Received
	}
	start := 0
	for i, c := range cells {
		total = result.Cell{Received: total.Received + c.Received, Repaired: total.Repaired + c.Repaired, Missing: total.Missing + c.Missing}
		if path := state(i); i+1 == len(cells) || state(i+1) != path {
			height := map[*string]int{&m.Received: 10, &m.Repaired: 5, &m.Missing: 1}[path]
			*path += fmt.Sprintf("M%d 10v-%dH%dV10z", start, height, i+1)
			start = i + 1
		}
	}
	m.Summary = fmt.Sprintf("%s received, %s repaired, %s missing", count(total.Received, "symbol"), number(total.Repaired), number(total.Missing))
	return m
}
