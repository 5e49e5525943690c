package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// What fits along an x axis.
const (
	chartLabelCharacters = 30  // of all labels under a narrow plot
	maxTimelineSteps     = 10  // between the labels of a timeline
	maxTrendLabels       = 9   // each is a date or a time
	maxTrendBars         = 240 // so that a bar is about three units wide
)

// The smallest steps of a y axis. They also give a scale to a plot whose values are all zero.
const (
	minCountStep   = 1
	minMillisStep  = 0.001
	minPercentStep = 0.001
)

func chartPlots(charts []chart) []plot {
	plots := make([]plot, len(charts))
	for i, c := range charts {
		plots[i] = chartPlot(c)
	}
	return plots
}

func chartPlot(c chart) plot {
	p := plot{Title: c.title, XTitle: c.title + " (" + c.unit + ")", YTitle: c.counted, Width: narrowPlotWidth}
	p.scaleY(float64(c.highestCount()), minCountStep)
	characters := 0
	for _, bar := range c.bars {
		characters += len(bar.label) + len(" ")
	}
	barsPerLabel := 1 + characters/chartLabelCharacters
	for i, bar := range c.bars {
		p.addBar(i, len(c.bars), float64(bar.count))
		if i%barsPerLabel == 0 {
			p.labelBar(i, len(c.bars), strings.Replace(bar.label, " to ", "–", 1))
		}
	}
	return p
}

// timelinePlot shows when a stream's packets were reordered or lost. The stream's Timeline must not be empty.
func timelinePlot(s *result.Stream) plot {
	p := plot{
		Title:  "Lateness over time",
		XTitle: "Time since the first packet (s)",
		YTitle: "late time (ms)",
		Note:   "● a reordered packet   × loss",
		Width:  widePlotWidth,
	}
	p.scaleY(orZero(s.LateTime.Max), minMillisStep)
	if s.LateTime.Max == nil {
		p.YTicks = p.YTicks[:1] // without a late time, only the zero means anything
	}

	span := timelineSpan(s)
	step := roundStep(span.Seconds(), maxTimelineSteps)
	for seconds := 0.0; seconds <= span.Seconds(); seconds += step {
		p.XTicks = append(p.XTicks, tick{At: p.x(seconds / span.Seconds()), Label: tickLabel(seconds)})
	}

	var dots, crosses []string
	for _, moment := range s.Timeline {
		x := p.x(float64(moment.At) / float64(span))
		if moment.Reordered > 0 {
			dots = append(dots, dotPath(x, p.y(moment.Late.Seconds()*millisPerSecond)))
		}
		if moment.Lost > 0 {
			crosses = append(crosses, crossPath(x))
		}
	}
	p.Dots = strings.Join(dots, "")
	p.Crosses = strings.Join(crosses, "")
	if shown := int64(len(dots)); shown < s.Reordered {
		p.Note += fmt.Sprintf(".   Thinned: %s dots stand for %s packets, each at the worst lateness of its slice of time.",
			formatInt(shown), formatInt(s.Reordered))
	}
	return p
}

// timelineSpan is the length of a timeline's x axis. It is never zero, because positions are divided by it.
func timelineSpan(s *result.Stream) time.Duration {
	lastMoment := s.Timeline[len(s.Timeline)-1]
	span := max(lastMoment.At, time.Millisecond)
	if s.First != nil {
		span = max(span, s.Last.Sub(*s.First))
	}
	return span
}

// trendPlot shows an archive's reordered ratio over time. The archive must have a period.
func trendPlot(a *result.Archive) plot {
	slots := newTimeSlots(a, maxTrendBars)
	p := plot{
		Title:  trendTitle(a),
		XTitle: "Start of the period (UTC)",
		YTitle: "reordered (%)",
		Note:   slots.thinningNote("bar"),
		Width:  widePlotWidth,
	}
	p.scaleY(100*highestRatio(a.Periods), minPercentStep)
	barsPerLabel := 1 + slots.count/maxTrendLabels
	for i, ratio := range slots.highestRatios(a.Periods) {
		p.addBar(i, slots.count, 100*ratio)
		if i%barsPerLabel == 0 {
			p.labelBar(i, slots.count, slots.label(i))
		}
	}
	return p
}
