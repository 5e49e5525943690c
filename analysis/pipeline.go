package analysis

import (
	"errors"
	"io"
)

// chunksInFlight is enough to ride out a pause of either stage, and few enough to stay in the CPU's shared cache.
const chunksInFlight = 32

// A producer fills an empty chunk, or returns io.EOF.
type producer func(*chunk) error

// pump runs the producer on a goroutine of its own, ahead of the consumer. If the consumer fails,
// pump waits for the read in progress, so that the caller may close the source.
func pump(produce producer, consume func(*chunk) error) (readErr, err error) {
	free, full := make(chan *chunk, chunksInFlight), make(chan *chunk, chunksInFlight)
	oversized := make(chan struct{}, 1) // such chunks go one at a time, and keep no memory
	for range chunksInFlight {
		free <- &chunk{}
	}
	go func() {
		defer close(full)
		for c := range free {
			c.reset()
			c.err = produce(c)
			if c.kept > chunkBytes {
				oversized <- struct{}{}
			}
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
			}
		}
		if c.kept > chunkBytes {
			*c = chunk{}
			<-oversized
		}
		if used = append(used, c); err == nil && len(used) == chunksInFlight/4 { // waking the producer is dear
			for _, c := range used {
				free <- c
			}
			used = used[:0]
		}
	}
	return readErr, err
}
