package analysis

import (
	"errors"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/capture"
)

// chunksInFlight is enough to ride out a pause of either stage, and few enough to stay in the CPU's cache.
const chunksInFlight = 8

// chunk is a run of decoded packets. Their payloads borrow from it.
type chunk struct {
	items []core.Item
	bytes []byte
	drops []capture.Drop
	now   int64 // see capture.Batch
	// hole is set where an archive's files leave a time uncovered before the items.
	hole *core.Hole
	err  error
}

func (c *chunk) keep(payload []byte) []byte {
	if cap(c.bytes)-len(c.bytes) < len(payload) { // earlier items keep the old array alive
		c.bytes = make([]byte, 0, min(2*cap(c.bytes), 1<<20)+len(payload))
	}
	c.bytes = append(c.bytes, payload...)
	return slices.Clip(c.bytes[len(c.bytes)-len(payload):])
}

// A producer fills an empty chunk, or returns io.EOF.
type producer func(*chunk) error

// pump runs the producer on a goroutine of its own, ahead of the consumer. If the consumer fails,
// pump waits for the read in progress, so that the caller may close the source.
func pump(produce producer, consume func(*chunk) error) (readErr, err error) {
	free, full := make(chan *chunk, chunksInFlight), make(chan *chunk, chunksInFlight)
	for range chunksInFlight {
		free <- &chunk{}
	}
	go func() {
		defer close(full)
		for c := range free {
			*c = chunk{items: c.items[:0], bytes: c.bytes[:0], drops: c.drops[:0]}
			c.err = produce(c)
			failed := c.err != nil
			if full <- c; failed {
				return
			}
		}
	}()
	var used []*chunk
	for c := range full {
		switch {
		case err != nil || errors.Is(c.err, io.EOF):
		case c.err != nil:
			readErr = c.err
		default:
			if err = consume(c); err != nil {
				close(free)
			} else if used = append(used, c); len(used) == chunksInFlight/2 { // waking the producer is dear
				for _, c := range used {
					free <- c
				}
				used = used[:0]
			}
		}
	}
	return readErr, err
}
