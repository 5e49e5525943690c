package reassembly_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect"
)

// nearWrap is a first sequence number that wraps at offset 4.
const nearWrap = 1<<32 - 4

// wire gives segments to a stream, and is its consumer. Each segment has the next frame number, and that as its time.
type wire struct {
	stream   reassembly.Stream
	frame    int64
	events   []string
	bytes    []byte
	marks    []packet.Mark
	ignoring bool
}

func opened() *wire {
	w := &wire{}
	w.stream.SYN(nearWrap - 1)
	return w
}

func (w *wire) send(offset int, data string) (held bool) { return w.sendCut(offset, data, len(data)) }

func (w *wire) sendCut(offset int, data string, length int) (held bool) {
	w.frame++
	p := dissect.Packet{Seq: nearWrap + uint32(offset), Payload: []byte(data), Length: int32(length), Time: w.frame, Frame: w.frame}
	var chunk reassembly.Chunk
	w.stream.Place(&p, &chunk)
	held = w.stream.Add(p.Time, chunk, w)
	clear(p.Payload) // as a reader that uses its buffer again does
	return held
}

func (w *wire) Bytes(_ int64, c reassembly.Chunk) {
	w.events = append(w.events, fmt.Sprintf("%d %s", c.Offset, c.Data))
	w.bytes = append(w.bytes, c.Data...)
	w.marks = append(w.marks, c.At)
}

func (w *wire) Gap(_ int64, g reassembly.Gap) {
	w.events = append(w.events, fmt.Sprintf("%d gap of %d", g.Offset, g.Size))
}

func (w *wire) Ignoring() bool { return w.ignoring }

func TestRepeatsAndOverlapsAcrossTheWrap(t *testing.T) {
	w := opened()
	w.send(0, "abc")
	w.send(0, "ABC")
	w.send(2, "Cdef")
	w.send(5, "Fgh")
	trackertest.Equal(t, "events", []string{"0 abc", "3 def", "6 gh"}, w.events)
}

func TestHeldBytesGetTheTimeOfThoseThatFillTheGap(t *testing.T) {
	w := opened()
	trackertest.Equal(t, "held", true, w.send(3, "def"))
	trackertest.Equal(t, "memory, time", []any{32, int64(1)}, []any{w.stream.Memory(), w.stream.GapSince()})
	trackertest.Equal(t, "held", false, w.send(0, "abc"))
	trackertest.Equal(t, "events", []string{"0 abc", "3 def"}, w.events)
	trackertest.Equal(t, "marks", []packet.Mark{{Time: 2, Frame: 2}, {Time: 2, Frame: 1}}, w.marks)
	trackertest.Equal(t, "memory", 0, w.stream.Memory())
}

func TestTheSnapLengthLeavesAGap(t *testing.T) {
	w := opened()
	w.sendCut(0, "ab", 5)
	w.sendCut(3, "d", 4)
	w.send(7, "h")
	trackertest.Equal(t, "events", []string{"0 ab", "2 gap of 3", "5 ", "5 gap of 2", "7 h"}, w.events)
}

func TestOnlyAcknowledgedGapsAreGivenUp(t *testing.T) {
	w := opened()
	w.send(2, "c")
	w.send(6, "g")
	w.stream.Acknowledge(0, nearWrap+1, w)
	trackertest.Equal(t, "with half of the gap acknowledged", []string(nil), w.events)
	w.stream.Acknowledge(0, nearWrap+2, w)
	trackertest.Equal(t, "with the first gap acknowledged", []string{"0 gap of 2", "2 c"}, w.events)
	w.stream.Flush(0, w)
	trackertest.Equal(t, "in the end", []string{"0 gap of 2", "2 c", "3 gap of 3", "6 g"}, w.events)
}

func TestHeldBytesAreDroppedWhenNobodyReads(t *testing.T) {
	w := opened()
	w.send(1, "b")
	w.send(5, "f")
	w.ignoring = true
	w.send(0, "a")
	trackertest.Equal(t, "events, gap", []any{[]string{"0 a"}, false}, []any{w.events, w.stream.HasGap()})
}

func TestRewindDeliversAgain(t *testing.T) {
	w := &wire{}
	w.send(3, "def")
	w.stream.Rewind(-3, []reassembly.Chunk{{Offset: 0, Data: []byte("def")}})
	w.send(0, "abc")
	trackertest.Equal(t, "events", []string{"0 def", "-3 abc", "0 def"}, w.events)
}

func TestALateSYNAnchorsOnlyTheBytesThatFollowIt(t *testing.T) {
	for offset, want := range map[int][2]bool{0: {true, true}, 1000: {false, true}, 1 << 16: {false, false}} {
		w := &wire{}
		w.send(offset, "a")
		w.stream.SYN(nearWrap - 1)
		got := [2]bool{w.stream.Anchored(), w.stream.MayHaveOvertaken(nearWrap - 1)}
		trackertest.Equal(t, fmt.Sprint("anchored and overtaken by data at ", offset), want, got)
	}
}

func FuzzAnySegmentsInAnyOrderGiveTheSameBytes(f *testing.F) {
	for seed := range uint64(50) {
		f.Add("The bytes of a stream, long enough to be divided in many ways and to cross the wrap.", seed)
	}
	f.Fuzz(func(t *testing.T, text string, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var pieces [][2]int
		for from := 0; from < len(text); {
			to := min(len(text), from+1+rng.IntN(12))
			pieces = append(pieces, [2]int{from, to})
			if rng.IntN(3) == 0 {
				pieces = append(pieces, [2]int{rng.IntN(to), to})
			}
			from = to
		}
		rng.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		w := opened()
		for _, p := range pieces {
			w.send(p[0], text[p[0]:p[1]])
		}
		trackertest.Equal(t, "bytes, memory", []any{text, 0}, []any{string(w.bytes), w.stream.Memory()})
	})
}
