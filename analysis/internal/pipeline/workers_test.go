package pipeline

import (
	"errors"
	"io"
	"sync/atomic"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/capture"
)

// numbered is an Input of so many batches, each with one frame of the size given and the batch's number. It then fails with end.
type numbered struct {
	batches, frameSize int64
	end                error
	read               atomic.Int64
	reading            atomic.Bool
	overlapped         atomic.Bool
}

func (in *numbered) Read(b *Batch) error {
	if in.reading.Swap(true) {
		in.overlapped.Store(true)
	}
	defer in.reading.Store(false)
	number := in.read.Add(1)
	if number > in.batches {
		return in.end
	}
	b.Append(capture.Frame{Number: number, Data: make([]byte, in.frameSize)})
	return nil
}

func TestBatchesComeDecodedAndInOrder(t *testing.T) {
	broken := errors.New("the disk is broken")
	for end, wantErr := range map[error]error{io.EOF: nil, broken: broken} {
		for _, workers := range []int{1, 2, 8} {
			in := &numbered{batches: 2000, frameSize: 10, end: end}
			var consumed int64
			readErr, err := decodeInOrder(in, nil, workers, func(b *Batch) error {
				consumed++
				if len(b.Records) != 1 || b.Records[0].Frame != consumed {
					t.Fatalf("batch %d has %+v", consumed, b.Records)
				}
				return nil
			})
			if !errors.Is(readErr, wantErr) || err != nil || consumed != in.batches {
				t.Errorf("%d workers: %d batches, %v, %v", workers, consumed, readErr, err)
			}
			if in.overlapped.Load() || in.read.Load() != in.batches+1 {
				t.Errorf("%d workers: %d reads, overlapping: %t", workers, in.read.Load(), in.overlapped.Load())
			}
		}
	}
}

func TestAFailureToConsumeStopsTheReading(t *testing.T) {
	const workers = 4
	full := errors.New("the disk is full")
	for _, frameSize := range []int64{10, maxBatchBytes + 1} {
		in := &numbered{batches: 1 << 40, frameSize: frameSize}
		readErr, err := decodeInOrder(in, nil, workers, func(*Batch) error { return full })
		if readErr != nil || !errors.Is(err, full) || in.reading.Load() || in.read.Load() > workers*batchesPerWorker {
			t.Errorf("frames of %d bytes: %v, %v, after %d reads", frameSize, readErr, err, in.read.Load())
		}
	}
}

func TestOversizedBatchesAreHeldOneAtATime(t *testing.T) {
	in := &numbered{batches: 20, frameSize: maxBatchBytes + 1, end: io.EOF}
	seen := map[*Batch]bool{}
	readErr, err := decodeInOrder(in, nil, 4, func(b *Batch) error {
		if read := in.read.Load(); read != b.Records[0].Frame || seen[b] {
			t.Errorf("batch %d: %d have been read; its memory is used again: %t", b.Records[0].Frame, read, seen[b])
		}
		seen[b] = true
		return nil
	})
	if readErr != nil || err != nil || len(seen) != 20 {
		t.Error(readErr, err, len(seen))
	}
}

func TestAddRecordCopiesPayloads(t *testing.T) {
	var b Batch
	var r packet.Record
	payload := make([]byte, 100)
	for i := range byte(50) { // enough for the batch's array to move
		payload[0] = i
		r.Payload, r.SrcPort = payload, uint16(i)
		b.AddRecord(&r)
	}
	for i, got := range b.Records {
		if len(got.Payload) != len(payload) || got.Payload[0] != byte(i) || got.FlowHash != packet.Hash(&got.Flow) {
			t.Fatalf("record %d is %+v", i, got)
		}
	}
}
