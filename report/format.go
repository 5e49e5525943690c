package report

import (
	"strconv"
	"strings"
	"time"
)

// unknown stands for a figure that is undefined.
const unknown = "-"

const (
	day             = 24 * time.Hour
	millisPerSecond = 1e3
	microsPerMilli  = 1e3
)

// orZero returns what p points to, or the zero value if p is nil.
func orZero[T any](p *T) T {
	if p == nil {
		var zero T
		return zero
	}
	return *p
}

// orUnknown formats a figure that may be undefined.
func orUnknown[T any](p *T, format func(T) string) string {
	if p == nil {
		return unknown
	}
	return format(*p)
}

// firstN returns the first n values, or all if there are fewer.
func firstN[T any](values []T, n int) []T { return values[:min(len(values), n)] }

// formatInt puts commas between the thousands.
func formatInt(n int64) string {
	const groupLength = 3
	s := strconv.FormatInt(n, 10)
	firstDigit := 0
	if n < 0 {
		firstDigit = len("-")
	}
	for at := len(s) - groupLength; at > firstDigit; at -= groupLength {
		s = s[:at] + "," + s[at:]
	}
	return s
}

// formatFrame has no commas, so that the number can be pasted into Wireshark.
func formatFrame(frame int64) string { return strconv.FormatInt(frame, 10) }

func joinFrames(frames []int64, separator string) string {
	numbers := make([]string, len(frames))
	for i, frame := range frames {
		numbers[i] = formatFrame(frame)
	}
	return strings.Join(numbers, separator)
}

// countOf gives "1 copy" or "2 copies".
func countOf[N int | int64](n N, noun string) string {
	if n != 1 {
		noun = plural(noun)
	}
	return formatInt(int64(n)) + " " + noun
}

// plural knows only the endings of the nouns that reports use.
func plural(noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); ok {
		return stem + "ies"
	}
	return noun + "s"
}

// formatDecimal gives one decimal place, or three for a fraction, which one place would hide.
func formatDecimal(v float64) string {
	isFraction := v != 0 && -1 < v && v < 1
	if isFraction {
		return strconv.FormatFloat(v, 'f', 3, 64)
	}
	return formatOneDecimal(v)
}

func formatOneDecimal(v float64) string { return strconv.FormatFloat(v, 'f', 1, 64) }

func formatMillis(ms float64) string { return formatDecimal(ms) + " ms" }

// formatPercent never shows a ratio above zero as zero.
func formatPercent(ratio float64) string {
	const roundsToZero = 0.00005 // half of 0.01%
	if 0 < ratio && ratio < roundsToZero {
		return "<0.01%"
	}
	return strconv.FormatFloat(100*ratio, 'f', 2, 64) + "%"
}

// formatDuration changes to minutes, hours or days once there are two of them.
func formatDuration(d time.Duration) string {
	switch {
	case d < time.Second:
		return formatMillis(d.Seconds() * millisPerSecond)
	case d < 2*time.Minute:
		return formatDecimal(d.Seconds()) + " s"
	case d < 2*time.Hour:
		return formatDecimal(d.Minutes()) + " min"
	case d < 2*day:
		return formatDecimal(d.Hours()) + " h"
	}
	return formatDecimal(d.Hours()/day.Hours()) + " days"
}

func formatBitRate(rate float64) string {
	const step = 1000
	units := []string{"bit/s", "kbit/s", "Mbit/s", "Gbit/s"}
	for rate >= step && len(units) > 1 {
		rate /= step
		units = units[1:]
	}
	return formatDecimal(rate) + " " + units[0]
}

func formatTime(t time.Time) string { return t.Format(time.DateTime) }

func formatYesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
