package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// noPackets is the ratio of a slot in which nothing arrived. It is below every real ratio.
const noPackets = -1.0

// timeSlots divides an archive's time into equal slots of a whole number of periods, for the axis of a plot or a heat map.
type timeSlots struct {
	start          time.Time
	length         time.Duration // of one slot
	count          int
	periodsPerSlot int
}

// newTimeSlots needs an archive with at least one period.
func newTimeSlots(a *result.Archive, maxSlots int) timeSlots {
	first, last := a.Periods[0].Start, a.Periods[len(a.Periods)-1].Start
	periods := int(last.Sub(first)/periodLength(a)) + 1 // with those that had no packets, which the archive leaves out
	periodsPerSlot := divideRoundingUp(periods, maxSlots)
	return timeSlots{
		start:          first,
		length:         periodLength(a) * time.Duration(periodsPerSlot),
		count:          divideRoundingUp(periods, periodsPerSlot),
		periodsPerSlot: periodsPerSlot,
	}
}

func divideRoundingUp(n, divisor int) int { return (n + divisor - 1) / divisor }

// highestRatios returns the highest reordered ratio of the periods in each slot, or noPackets.
func (s timeSlots) highestRatios(periods []result.Period) []float64 {
	ratios := slices.Repeat([]float64{noPackets}, s.count)
	for _, p := range periods {
		slot := p.Start.Sub(s.start) / s.length
		ratios[slot] = max(ratios[slot], orZero(p.ReorderedRatio))
	}
	return ratios
}

// label gives the start of a slot, as precisely as the length of the slots needs.
func (s timeSlots) label(slot int) string {
	start := s.start.Add(s.length * time.Duration(slot))
	switch {
	case s.length < time.Minute:
		return start.Format("15:04:05.999")
	case s.length%day == 0:
		return start.Format(time.DateOnly)
	}
	return start.Format("01-02 15:04")
}

// thinningNote tells the reader if a slot, drawn as the shape named, stands for several periods.
func (s timeSlots) thinningNote(shape string) string {
	if s.periodsPerSlot == 1 {
		return ""
	}
	return fmt.Sprintf("Thinned: each %s is the worst of %d periods.", shape, s.periodsPerSlot)
}
