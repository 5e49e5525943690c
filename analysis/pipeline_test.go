package analysis

import (
	"errors"
	"io"
	"sync/atomic"
	"testing"

	"github.com/seqtap/seqtap/capture"
)

func TestOversizedChunksDoNotPileUp(t *testing.T) {
	var made atomic.Int64
	taken, giant, full := int64(0), make([]byte, chunkBytes+1), errors.New("disk full")
	readErr, err := pump(func(c *chunk) error {
		if cap(c.bytes) > 0 {
			t.Error("a chunk kept its memory")
		}
		c.keep(giant)
		made.Add(1)
		return nil
	}, func(*chunk) error {
		if taken++; made.Load() > taken+1 {
			t.Errorf("%d chunks were made when %d had been taken", made.Load(), taken)
		}
		if taken == 3*chunksInFlight {
			return full
		}
		return nil
	})
	if readErr != nil || !errors.Is(err, full) {
		t.Error(readErr, err)
	}
}

// oneBatch is a source of empty frames.
type oneBatch struct {
	capture.Source
	frames int
}

func (s *oneBatch) Read(b *capture.Batch) error {
	if s.frames == 0 {
		return io.EOF
	}
	b.Frames, s.frames = make([]capture.Frame, s.frames), 0
	return nil
}

func TestLongBatchIsSplit(t *testing.T) {
	const frames = 3*chunkPackets + 1
	total, most := 0, 0
	readErr, err := pump(newDecoder(&Options{}).from(&oneBatch{frames: frames}), func(c *chunk) error {
		total, most = total+c.packets(), max(most, c.packets())
		return nil
	})
	if readErr != nil || err != nil || total != frames || most != chunkPackets {
		t.Error(readErr, err, total, most)
	}
}
