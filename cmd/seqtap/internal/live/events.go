package live

import (
	"errors"
	"io"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

// eventsQueueBytes trades memory against the events that a slow file loses.
const eventsQueueBytes = 32 << 20

// event is one line. The field that Event names is set; an object also has its delivery.
type event struct {
	Event    string           `json:"event"`
	Time     time.Time        `json:"time"`
	Finding  *result.Finding  `json:"finding,omitempty"`
	Call     *result.Call     `json:"call,omitempty"`
	Stream   *result.Stream   `json:"stream,omitempty"`
	Object   *result.Object   `json:"object,omitempty"`
	Delivery *result.Delivery `json:"delivery,omitempty"`
	Overflow int64            `json:"overflow,omitempty"` // how many events were left out
}

// Events writes JSON lines. Where it has to leave events out, it writes an "overflow" event in their place.
type Events struct {
	out     io.WriteCloser
	name    string
	queue   *queue
	encoder report.Encoder

	skipped  int64 // all events that were left out
	unmarked int64 // those of them that no overflow event has counted yet
}

// NewEvents starts the goroutine that writes to out. name is what errors call it.
func NewEvents(out io.WriteCloser, name string, console *Console) *Events {
	tellError := func(err error) { console.Notice("%v", safefile.WriteError(name, err)) }
	return &Events{out: out, name: name, queue: startQueue(eventsQueueBytes, tellError)}
}

// add does nothing on a nil Events.
func (e *Events) add(v event) {
	if e == nil {
		return
	}
	// The overflow event must stand at the gap, so nothing may be written before it.
	if e.unmarked > 0 {
		queued := e.queue.add(e.writeJob(e.overflowEvent()))
		if !queued {
			e.skip()
			return
		}
		e.unmarked = 0
	}
	queued := e.queue.add(e.writeJob(v))
	if !queued {
		e.skip()
	}
}

func (e *Events) skip() {
	e.skipped++
	e.unmarked++
}

func (e *Events) overflowEvent() event {
	return event{Event: "overflow", Overflow: e.unmarked}
}

// writeJob stamps and encodes an event, and returns the length of its line and a job that writes it.
// An event that cannot be encoded gives a job that fails, so that the queue reports both kinds of error.
func (e *Events) writeJob(v event) (bytes int, run func() error) {
	v.Time = time.Now().UTC()
	encoded, encodeErr := e.encoder.Encode(&v)
	// The encoder reuses its buffer, so the job needs a copy.
	line := make([]byte, len(encoded)+1)
	copy(line, encoded)
	line[len(encoded)] = '\n'
	return len(line), func() error {
		if encodeErr != nil {
			return encodeErr
		}
		_, err := e.out.Write(line)
		return err
	}
}

// Close returns the first failure to write, or else says that events were left out. A closed pipe is no failure.
func (e *Events) Close() error {
	if e.unmarked > 0 {
		_, writeOverflow := e.writeJob(e.overflowEvent())
		e.queue.addReserved(writeOverflow)
	}
	err := e.queue.close()
	if !errors.Is(err, errStalled) { // Otherwise a write is still blocked on the file.
		err = errors.Join(err, e.out.Close())
	}
	if err == nil && e.skipped > 0 {
		err = tooSlowError(e.skipped, "events")
	}
	if safefile.ClosedPipe(err) {
		return nil
	}
	return safefile.WriteError(e.name, err)
}
