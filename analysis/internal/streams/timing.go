package streams

import "math"

// timing computes interarrival jitter (RFC 3550 §6.4.1) and delay variation (RFC 5481 §4.2), in nanoseconds.
type timing struct {
	tick              float64 // 0 where the clock is unknown, and for telephone events
	time, stamp       int64
	jitter, peak, sum float64
	samples           int64
	previousTick      float64 // 0 before the first packet and after a restart
	absolute          bool    // the stamps are a clock's, and not RTP's
	least, most       int64   // transit times
	spread            int64
}

func (t *timing) add(arrival, stamp int64) {
	continues := t.previousTick == t.tick
	if continues {
		sent := stamp - t.stamp
		if !t.absolute {
			sent = int64(int32(sent))
		}
		t.step(arrival, sent)
	}
	if transit := arrival - stamp; t.absolute && continues {
		t.least, t.most = min(t.least, transit), max(t.most, transit)
		t.spread = max(t.spread, t.most-t.least)
	} else if t.absolute {
		t.least, t.most = transit, transit
	}
	t.time, t.stamp, t.previousTick = arrival, stamp, t.tick
}

// step takes a packet that was sent so many ticks after the one before.
func (t *timing) step(arrival, sent int64) {
	jitter := t.jitter + (math.Abs(float64(arrival-t.time)-float64(sent)*t.tick)-t.jitter)/16
	if jitter > t.peak {
		t.peak = jitter
	}
	t.jitter = jitter
	t.sum += jitter
	t.samples++
}
