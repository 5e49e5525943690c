package core

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

const maxDropWindows = 256

// Dropped notes a time in which the capturing host lost packets, and reports whether it is a new one.
func (e *Env) Dropped(d capture.Drop) bool {
	switch n := len(e.drops); {
	case n > 0 && e.drops[n-1].From <= d.From && d.From <= e.drops[n-1].To:
		e.drops[n-1].To = max(e.drops[n-1].To, d.To)
		return false
	case n == maxDropWindows:
		e.drops[1].From = min(e.drops[0].From, e.drops[1].From)
		e.drops = slices.Delete(e.drops, 0, 1)
	}
	e.drops = append(e.drops, d)
	return true
}

// Dropping reports whether the host dropped packets at any time between two others.
func (e *Env) Dropping(from, to int64) bool {
	return slices.ContainsFunc(e.drops, func(d capture.Drop) bool { return d.From <= to && from <= d.To })
}

// Doubt marks a finding that rests on packets not having come, if the host was dropping at the time.
func (e *Env) Doubt(f *result.Finding, from, to int64) *result.Finding {
	if e.Dropping(from, to) {
		f.Message += " The capturing host was dropping packets at the time, so the fault may be the capture's."
	}
	return f
}
