package report

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// unknown stands for a figure that is undefined.
const unknown = "-"

func value[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

// maybe writes a figure that may be undefined.
func maybe[T any](p *T, write func(T) string) string {
	if p == nil {
		return unknown
	}
	return write(*p)
}

// number groups the thousands.
func number(n int64) string {
	s := strconv.FormatInt(n, 10)
	for at := len(s) - 3; at > 0 && s[at-1] != '-'; at -= 3 {
		s = s[:at] + "," + s[at:]
	}
	return s
}

func count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "y"):
		noun = strings.TrimSuffix(noun, "y") + "ies"
	default:
		noun += "s"
	}
	return number(int64(n)) + " " + noun
}

// decimal keeps at least two significant digits of a small figure.
func decimal(v float64) string {
	if v != 0 && v < 1 && v > -1 {
		return strconv.FormatFloat(v, 'f', 3, 64)
	}
	return strconv.FormatFloat(v, 'f', 1, 64)
}

func millis(v float64) string { return decimal(v) + " ms" }

// percent never rounds something to nothing.
func percent(ratio float64) string {
	if ratio > 0 && ratio < 0.00005 {
		return "<0.01%"
	}
	return strconv.FormatFloat(100*ratio, 'f', 2, 64) + "%"
}

func duration(d time.Duration) string {
	switch {
	case d < time.Second:
		return millis(d.Seconds() * 1e3)
	case d < 2*time.Minute:
		return decimal(d.Seconds()) + " s"
	case d < 2*time.Hour:
		return decimal(d.Minutes()) + " min"
	case d < 48*time.Hour:
		return decimal(d.Hours()) + " h"
	}
	return decimal(d.Hours()/24) + " days"
}

func rate(bits float64) string {
	unit := 0
	for ; bits >= 1000 && unit < 3; unit++ {
		bits /= 1000
	}
	return decimal(bits) + " " + [...]string{"", "k", "M", "G"}[unit] + "bit/s"
}

func dateTime(t time.Time) string { return t.Format(time.DateTime) }

// short drops the kind from a Ref, for a table that has one kind.
func short(ref string) string {
	_, n, _ := strings.Cut(ref, "-")
	return n
}

func frameList(frames []int64) string {
	words := make([]string, len(frames))
	for i, f := range frames {
		words[i] = strconv.FormatInt(f, 10)
	}
	return strings.Join(words, ", ")
}

// where says what a finding is about, and where it shows.
func where(f *result.Finding) string {
	var parts []string
	if section := f.Section(); section == "delivery" {
		parts = append(parts, f.Subject)
	} else if section != "capture" {
		parts = append(parts, fmt.Sprintf("%s %s (%s)", section, short(f.About), f.Subject))
	}
	if f.File != "" {
		parts = append(parts, f.File)
	}
	if len(f.Frames) == 1 {
		parts = append(parts, "frame "+frameList(f.Frames))
	} else if len(f.Frames) > 1 {
		parts = append(parts, "frames "+frameList(f.Frames))
	}
	return strings.Join(parts, ", ")
}

// Line gives a finding on one line, safe for a terminal or a log.
func Line(f *result.Finding) string {
	return Clean(strings.TrimSpace(fmt.Sprintf("%s %s %s", strings.ToUpper(string(f.Severity)), f.Code, where(f))) + ": " + f.Message)
}

// verdict is the report's first line.
func verdict(t result.Totals) string {
	var parts []string
	if t.Errors > 0 {
		parts = append(parts, count(t.Errors, "error"))
	}
	if t.Warnings > 0 {
		parts = append(parts, count(t.Warnings, "warning"))
	}
	if len(parts) == 0 {
		return "No problems found"
	}
	return strings.Join(parts, " and ")
}

// scope says what was read.
func scope(o Options, t result.Totals, c result.Capture) string {
	s := count(c.Packets, "packet")
	if c.First != nil {
		s += fmt.Sprintf(" over %s from %s UTC", duration(c.Last.Sub(*c.First)), dateTime(*c.First))
	}
	if value(c.Dropped) > 0 {
		s += ", " + number(*c.Dropped) + " more dropped by the capturing host"
	}
	var parts []string
	for _, section := range []struct {
		name string
		n    int64
	}{{"call", t.Calls}, {"stream", t.Streams}, {"delivery", t.Deliveries}} {
		if o.View.covers(section.name) {
			parts = append(parts, count(section.n, section.name))
		}
	}
	s += ": " + strings.Join(parts, ", ") + "."
	if f := c.Folded; f != nil {
		s += fmt.Sprintf(" Past --retain, and kept only as totals: %s, %s with %s (%s lost, %s reordered), %s, %s and %s.",
			count(f.Calls, "call"), count(f.Streams, "stream"), count(f.Packets, "packet"), number(f.Lost), number(f.Reordered),
			count(f.Deliveries, "delivery"), count(f.Errors, "error"), count(f.Warnings, "warning"))
	}
	return s
}

// leftOut says how to see the rest of a table, or is empty.
func leftOut(shown int, total int64, noun string) string {
	if int64(shown) >= total {
		return ""
	}
	return fmt.Sprintf("These are the worst %s of %s. --all shows the rest.", number(int64(shown)), count(total, noun))
}

func mediaList(c *result.Call) string {
	words := make([]string, len(c.Media))
	for i, m := range c.Media {
		words[i] = m.Type + " " + m.Proto
	}
	return strings.Join(words, ", ")
}
