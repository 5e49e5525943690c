package reassembly_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect"
)

// chunksOf gives each byte of a message a chunk of its own.
func chunksOf(tsn uint32, message string) (chunks []dissect.Chunk) {
	for i := range len(message) {
		chunks = append(chunks, dissect.Chunk{TSN: tsn + uint32(i), First: i == 0, Last: i == len(message)-1, Data: []byte{message[i]}})
	}
	return chunks
}

// messagesOf sends a chunk in each frame, and counts the messages that they complete.
func messagesOf(s *reassembly.SCTP, chunks []dissect.Chunk, pause int64) map[string]int {
	messages := map[string]int{}
	for i, c := range chunks {
		if m, complete := s.Add(&dissect.Packet{Time: int64(i) * pause, Frame: int64(i + 1)}, c); complete {
			messages[string(m.Data)]++
		}
	}
	return messages
}

func TestChunksInAnyOrderGiveTheSameMessages(t *testing.T) {
	for seed := range uint64(100) {
		chunks := append(chunksOf(nearWrap, "across"), chunksOf(2, "next")...)
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(chunks), func(i, j int) { chunks[i], chunks[j] = chunks[j], chunks[i] })
		s := reassembly.NewSCTP(trackertest.NewRecorder().Limits(nil), limits.SIPMessage)
		trackertest.Equal(t, fmt.Sprint("seed ", seed), map[string]int{"across": 1, "next": 1}, messagesOf(s, chunks, 1))
	}
}

func TestUserMessagesAreGivenUp(t *testing.T) {
	for name, tc := range map[string]struct {
		limits map[limits.Limit]int64
		pause  int64
		hits   map[limits.Limit]int
	}{
		"too slow":   {nil, timers.Minute, map[limits.Limit]int{}},
		"too long":   {map[limits.Limit]int64{limits.SIPMessage: 2}, 1, map[limits.Limit]int{limits.SIPMessage: 1}},
		"for memory": {map[limits.Limit]int64{limits.TCPMemory: 400}, 1, map[limits.Limit]int{limits.TCPMemory: 2}},
	} {
		recorder := trackertest.NewRecorder()
		s := reassembly.NewSCTP(recorder.Limits(tc.limits), limits.SIPMessage)
		trackertest.Equal(t, name, map[string]int{}, messagesOf(s, chunksOf(1, "abc"), tc.pause))
		trackertest.Equal(t, name, tc.hits, recorder.Hits)
	}
}
