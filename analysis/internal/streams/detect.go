package streams

import (
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect/probe"
)

// What it takes for a few packets to prove a stream. Any protocol may have bytes that count where a format has its number,
// so the less orderly the numbers are, the more else must fit.
const (
	// minProof is how many packets prove a stream that nothing announced.
	minProof = 10
	// A window that has failed up to twice that length seldom passes later, so it is then judged on every fourth packet only.
	judgeAlwaysUpTo = 2 * minProof
	judgeEvery      = 4
	// maxCountingStep lets two packets be lost between two that count as consecutive.
	maxCountingStep = 3
	// maxDropout is the step beyond which RFC 3550 §A.1 suspects a new numbering.
	maxDropout = 3000

	// A number that mostly repeats is a type or a state. A mirror port may still show each packet up to four times.
	minDistinct        = minProof / 2
	minDistinctPercent = 25

	// Numbers mostly advance if half of the distinct ones were the highest so far. Fewer than four happen by chance.
	minAdvances        = 4
	minAdvancesPercent = 50

	// A short run in any order has at least every other number of its range, and not too many copies.
	// Without order in the numbers, RTP's timestamps must move the same way as they do.
	denseMinDistinct     = 8
	denseMaxSpread       = 2
	denseDistinctPercent = 40
	densePacePercent     = 75

	// Deep reordering shows neither order nor density within a window, so all else must be nearly perfect, and for longer.
	deepMinPackets      = 24
	deepMaxSpread       = 2 * maxDropout
	deepDistinctPercent = 80
	deepPacePercent     = 90

	// A sender's clock may seem far quicker than the capture's, where a queue or a replay brings its packets together.
	// It may seem only a little slower. The allowances are for windows that last almost no time.
	clockMaxLead, clockLeadAllowance = 100, timers.Hour
	clockMaxLag, clockLagAllowance   = 20, timers.Second
)

// window is the latest packets of one source, in the order of arrival. It is never empty.
type window []heldPacket

func (w window) latest() *heldPacket { return &w[len(w)-1] }

func (w window) format() *probe.Format { return w[0].sample.Format }

// step returns how far the number moves from one packet to another.
func (w window) step(from, to int) int64 {
	return nearestStep(w[from].sample.Seq, w[to].sample.Seq, w.format().Bits)
}

// nearestStep returns the difference of two numbers of so many bits, unwrapped to the nearest cycle.
func nearestStep(from, to uint64, bits int) int64 {
	unused := 64 - bits
	return int64((to-from)<<unused) >> unused
}

func counts(step int64) bool { return step >= 1 && step <= maxCountingStep }

func (w window) provesStream(signalled bool) bool {
	n := len(w)
	if n >= 2 {
		// Where SDP or the user says what the flow is, two packets will do.
		step := w.step(n-2, n-1)
		if signalled && counts(step) || w.latest().sample.Forced && step != 0 {
			return true
		}
	}
	if n < minProof || n > judgeAlwaysUpTo && n%judgeEvery != 0 {
		return false
	}
	numbers := w.survey()
	if numbers.mostlyRepeat() || numbers.followLength() {
		return false
	}
	if w.format().Stamped && !w.keepsTime() {
		return false
	}
	switch {
	case numbers.mostlyAdvance():
		return true
	case numbers.areDense():
		return numbers.keepPace(densePacePercent)
	}
	return numbers.areDeeplyReordered() && numbers.keepPace(deepPacePercent)
}

// survey is what the numbers of a window are like.
type survey struct {
	packets  int
	distinct int
	spread   int64 // from the lowest to the highest; not positive if that overflows
	advances int   // packets that were the highest so far
	// Of the steps from one packet to the next:
	likeLength int // those that equal the change in size
	inPace     int // those that the RTP timestamp does not contradict
}

func (w window) survey() survey {
	s := survey{packets: len(w)}
	var room [maxWindow]int64
	positions := room[:len(w)]
	highest := 0
	for i := 1; i < len(w); i++ {
		positions[i] = w.step(0, i)
		step, ahead := w.step(i-1, i), w.step(highest, i)
		jumped := ahead > maxDropout || ahead < -maxDropout
		if ahead > 0 && !jumped {
			s.advances++
			highest = i
		} else if jumped && counts(step) { // a new numbering has begun
			highest = i
		}
		before, this := &w[i-1].sample, &w[i].sample
		if step != 0 && step == int64(this.Size-before.Size) {
			s.likeLength++
		}
		ticks := int32(this.Stamp - before.Stamp)
		if w.format() != probe.RTP || ticks == 0 || (ticks > 0) == (step > 0) {
			s.inPace++
		}
	}
	slices.Sort(positions)
	s.spread = positions[len(w)-1] - positions[0] + 1
	s.distinct = len(slices.Compact(positions))
	return s
}

func atLeastPercent(part, percent, whole int) bool { return 100*part >= percent*whole }

func (s survey) mostlyRepeat() bool {
	return s.distinct < minDistinct || !atLeastPercent(s.distinct, minDistinctPercent, s.packets)
}

// followLength reports whether the supposed number is a length field. A true number may grow with the size, but does not repeat.
func (s survey) followLength() bool { return 2*s.likeLength > s.packets && s.distinct < s.packets }

func (s survey) mostlyAdvance() bool {
	return s.advances >= minAdvances && atLeastPercent(s.advances, minAdvancesPercent, s.distinct)
}

func (s survey) lieWithin(spread int64) bool { return s.spread > 0 && s.spread <= spread }

func (s survey) areDense() bool {
	return s.distinct >= denseMinDistinct && s.lieWithin(denseMaxSpread*int64(s.distinct)) &&
		atLeastPercent(s.distinct, denseDistinctPercent, s.packets)
}

func (s survey) areDeeplyReordered() bool {
	return s.packets >= deepMinPackets && s.lieWithin(deepMaxSpread) && atLeastPercent(s.distinct, deepDistinctPercent, s.packets)
}

func (s survey) keepPace(percent int) bool { return atLeastPercent(s.inPace, percent, s.packets-1) }

// keepsTime reports whether the stamps are a clock's.
func (w window) keepsTime() bool {
	earliest, latest := w[0].sample.Stamp, w[0].sample.Stamp
	// ESP has a counter where iperf3 has its microseconds, which reads as a clock that moves by one for each number.
	isCounter := true
	for i := 1; i < len(w); i++ {
		stamp := w[i].sample.Stamp
		earliest = min(earliest, stamp)
		latest = max(latest, stamp)
		if stamp-w[i-1].sample.Stamp != w.step(i-1, i)*int64(time.Microsecond) {
			isCounter = false
		}
	}
	sent, captured := latest-earliest, w.latest().Time-w[0].Time
	if isCounter && captured > 2*sent { // else it may truly be a million packets a second
		return false
	}
	return sent > 0 && sent < clockLeadAllowance+clockMaxLead*captured && captured < clockLagAllowance+clockMaxLag*sent
}
