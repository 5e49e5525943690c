package streams

import (
	"math"
	"time"
)

// jitterGain is the noise reduction of RFC 3550 §6.4.1.
const jitterGain = 1.0 / 16

// timing computes interarrival jitter (RFC 3550 §6.4.1) and delay variation (RFC 5481 §4.2), in nanoseconds.
type timing struct {
	// payloadType is the one that the RTP clock was set for. It is 0 in other formats, as in their samples.
	payloadType uint8
	// senderClock says that stamps are nanoseconds of the sender's clock, and not RTP's ticks, which wrap.
	senderClock bool
	// hasPrevious says that there is a packet before, of the same numbering and the same clock rate.
	hasPrevious bool
	tick        float64 // nanoseconds; 0 while the clock rate is unknown

	previousArrival, previousStamp int64
	jitter, maxJitter, jitterSum   float64
	samples                        int64

	previousTick           float64 // 0 before the first packet, and after a restart
	minTransit, maxTransit int64   // since the last restart
	maxVariation           int64
}

func (t *timing) useSenderClock() {
	t.senderClock = true
	t.tick = 1
}

// useRTPClock takes a rate of 0 for packets that are to be left out.
func (t *timing) useRTPClock(payloadType uint8, rate uint32) {
	t.payloadType = payloadType
	t.tick = 0
	if rate != 0 {
		t.tick = float64(time.Second) / float64(rate)
	}
	t.hasPrevious = t.tick != 0 && t.tick == t.previousTick
}

// restart keeps the next packet from being compared with the one before.
func (t *timing) restart() {
	t.previousTick = 0
	t.hasPrevious = false
}

func (t *timing) add(arrival, stamp int64) {
	if !t.hasPrevious {
		t.begin(arrival, stamp)
		return
	}
	ticks := stamp - t.previousStamp
	if t.senderClock {
		t.addTransit(arrival - stamp)
	} else {
		ticks = int64(int32(ticks))
	}
	difference := math.Abs(float64(arrival-t.previousArrival) - float64(ticks)*t.tick)
	jitter := t.jitter + (difference-t.jitter)*jitterGain
	if jitter > t.maxJitter {
		t.maxJitter = jitter
	}
	t.jitter = jitter
	t.jitterSum += jitter
	t.samples++
	t.previousArrival, t.previousStamp = arrival, stamp
}

// begin takes a packet that has none before it to be compared with.
func (t *timing) begin(arrival, stamp int64) {
	if t.tick == 0 {
		return
	}
	t.hasPrevious = true
	t.previousTick, t.previousArrival, t.previousStamp = t.tick, arrival, stamp
	t.minTransit, t.maxTransit = arrival-stamp, arrival-stamp
}

func (t *timing) addTransit(transit int64) {
	t.minTransit = min(t.minTransit, transit)
	t.maxTransit = max(t.maxTransit, transit)
	t.maxVariation = max(t.maxVariation, t.maxTransit-t.minTransit)
}
