// Package core holds what all trackers share: the clock, timers, limits, bounded tables and the catalogue of findings.
package core

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

// Second is one second of capture time.
const Second = int64(time.Second)

// Env is one analysis.
type Env struct {
	Sink  result.Sink
	Alert func(*result.Finding) // nil unless the run is live
	Now   int64                 // capture time
	Frame int64                 // the frame in hand
	Idle  int64                 // after which a silent stream, call or session has ended

	// What to keep beyond the figures.
	Packets, Ladders, Plots, Evidence bool
	Period                            int64
	// Call narrows the report to the calls with this text in their Call-ID, From or To. It is in lower case.
	Call  string
	Holes []Hole // in time order

	drops []capture.Drop

	Timers Timers
	Limits Limits
	// Echoes counts the packets that are the capture's own copies.
	Echoes struct{ Copies, FirstFrame int64 }
}

// Live reports whether findings are wanted before their subject ends.
func (e *Env) Live() bool { return e.Alert != nil }

// Mark is a place in the capture. The zero value is none.
type Mark struct{ Time, Frame int64 }

// At returns the packet's place.
func At(p *dissect.Packet) Mark { return Mark{p.Time, p.Frame} }

// Set reports whether the mark is a place.
func (m Mark) Set() bool { return m.Frame != 0 }

// Time converts capture time.
func Time(nanos int64) *time.Time { return new(time.Unix(0, nanos).UTC()) }

// Millis converts to milliseconds.
func Millis(d time.Duration) *float64 { return new(float64(d) / 1e6) }

// Text returns nil for an empty string.
func Text(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// Echo remembers a packet, to recognise the capture showing it again.
type Echo struct {
	time        int64
	key         uint64
	id, vantage uint32
}

// echoWindow is longer than a mirror port or a forwarding host holds a packet, and shorter than any resend timer.
const echoWindow = Second / 100

// Repeats reports whether a packet is the last one again, with the same IP identification and at once.
// If so, elsewhere says that it was seen on another interface, which proves the capture to be the cause.
func (e *Echo) Repeats(key uint64, time int64, id, vantage uint32) (repeats, elsewhere bool) {
	if e.key == key && e.id == id && e.time != 0 && max(time-e.time, e.time-time) <= echoWindow {
		return true, e.vantage != vantage
	}
	e.Set(key, time, id, vantage)
	return false, false
}

// Set is Repeats for a packet that is known to be new.
func (e *Echo) Set(key uint64, time int64, id, vantage uint32) {
	e.time, e.key, e.id, e.vantage = time, key, id, vantage
}

// EchoCount sorts the repeats of one flow into the capture's and the network's.
type EchoCount struct{ packets, repeats, elsewhere, firstFrame int64 }

// Add counts a packet with the results of Repeats.
func (c *EchoCount) Add(frame int64, repeats, elsewhere bool) {
	if c.packets++; !repeats {
		return
	}
	if c.repeats++; c.firstFrame == 0 {
		c.firstFrame = frame
	}
	if elsewhere {
		c.elsewhere++
	}
}

// AddNew counts packets that are known to be no repeats.
func (c *EchoCount) AddNew(packets int64) { c.packets += packets }

// Settle returns the capture's copies. A network copies a few packets; a mirror port copies nearly all.
func (c *EchoCount) Settle(e *Env) int64 {
	copies := c.elsewhere
	if c.repeats >= 3 && c.repeats*5 >= c.packets*2 {
		copies = c.repeats
	}
	if copies > 0 {
		if e.Echoes.Copies += copies; e.Echoes.FirstFrame == 0 || c.firstFrame < e.Echoes.FirstFrame {
			e.Echoes.FirstFrame = c.firstFrame
		}
	}
	return copies
}
