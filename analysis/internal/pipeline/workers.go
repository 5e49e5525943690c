package pipeline

import (
	"errors"
	"io"
	"runtime"
	"sync"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

const (
	// maxDefaultWorkers is more than it takes to keep the one analysing goroutine busy, since a packet costs about as much
	// to read and decode as to analyse.
	maxDefaultWorkers = 3
	// batchesPerWorker rides out a pause of either stage. More would only push each other out of the processor's cache.
	batchesPerWorker = 3
)

func defaultWorkers() int { return min(runtime.GOMAXPROCS(0), maxDefaultWorkers) }

// workers read and decode batches ahead of the analysis. They read in turn, and decode side by side.
type workers struct {
	input     Input
	overrides packet.Overrides
	free      chan *Batch   // empty batches
	ordered   chan *Batch   // in the order of reading, and perhaps not yet decoded
	stop      chan struct{} // closed when no more batches are wanted

	// turn is held by the worker that reads, and guards what follows.
	turn  sync.Mutex
	ended bool
	// oversized is closed once the latest batch has been consumed, if that is oversized. Otherwise it is nil.
	oversized chan struct{}
}

// decodeInOrder calls consume with each batch of the input, decoded, in order and on the caller's goroutine.
// It returns only when no read is in progress, so that the caller may close the input.
func decodeInOrder(input Input, overrides packet.Overrides, count int, consume func(*Batch) error) (readErr, err error) {
	batches := count * batchesPerWorker
	w := &workers{
		input: input, overrides: overrides,
		free: make(chan *Batch, batches), ordered: make(chan *Batch, batches), stop: make(chan struct{}),
	}
	for range batches {
		w.free <- &Batch{}
	}
	var running sync.WaitGroup
	for range count {
		running.Go(w.work)
	}
	defer running.Wait()
	defer close(w.stop)
	for {
		b := <-w.ordered
		b.decoded.Wait()
		if errors.Is(b.readErr, io.EOF) {
			return nil, nil
		}
		if b.readErr != nil {
			return b.readErr, nil
		}
		if err := consume(b); err != nil {
			return nil, err
		}
		if b.consumed != nil {
			close(b.consumed)
			b = &Batch{} // lets go of the memory
		}
		w.free <- b
	}
}

func (w *workers) work() {
	decoder := packet.NewDecoder(w.overrides)
	for {
		select {
		case <-w.stop:
			return
		case b := <-w.free:
			if !w.read(b) {
				return
			}
			b.decode(decoder)
			b.decoded.Done()
		}
	}
}

// read fills a batch and gives it its place in the order. It reports false if there is nothing more to read.
func (w *workers) read(b *Batch) bool {
	w.turn.Lock()
	defer w.turn.Unlock()
	if w.oversized != nil { // such batches are held one at a time
		select {
		case <-w.oversized:
		case <-w.stop:
			return false
		}
	}
	if w.ended {
		return false
	}
	b.reset()
	b.readErr = w.input.Read(b)
	w.ended = b.readErr != nil
	if b.isOversized() {
		b.consumed = make(chan struct{})
	}
	w.oversized = b.consumed
	b.decoded.Add(1)
	w.ordered <- b
	return true
}
