package live

import (
	"errors"
	"io"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

const eventsRoom = 32 << 20

// event is one line. The field that Event names is set; an object also has its delivery.
type event struct {
	Event    string           `json:"event"`
	Time     time.Time        `json:"time"`
	Finding  *result.Finding  `json:"finding,omitempty"`
	Call     *result.Call     `json:"call,omitempty"`
	Stream   *result.Stream   `json:"stream,omitempty"`
	Object   *result.Object   `json:"object,omitempty"`
	Delivery *result.Delivery `json:"delivery,omitempty"`
	Overflow int64            `json:"overflow,omitempty"` // events left out
}

// Events writes JSON lines.
type Events struct {
	out           io.WriteCloser
	name          string
	queue         *queue
	encoder       report.Encoder
	skipped, told int64
	closing       bool
}

// NewEvents takes the name of out, for errors.
func NewEvents(out io.WriteCloser, name string, c *Console) *Events {
	return &Events{out: out, name: name, queue: newQueue(eventsRoom, func(err error) { c.Notice("%v", safefile.Failure(name, err)) })}
}

func (e *Events) add(v event) {
	if e == nil {
		return
	}
	if e.tell(); e.told < e.skipped || !e.write(v) {
		e.skipped++
	}
}

func (e *Events) tell() {
	if e.told < e.skipped && e.write(event{Event: "overflow", Overflow: e.skipped - e.told}) {
		e.told = e.skipped
	}
}

func (e *Events) write(v event) bool {
	v.Time = time.Now().UTC()
	b, err := e.encoder.Encode(&v)
	line := append(append(make([]byte, 0, len(b)+1), b...), '\n')
	run := func() error {
		if err == nil {
			_, err = e.out.Write(line)
		}
		return err
	}
	if e.closing { // the last word has room kept for it
		return e.queue.add(0, run)
	}
	return e.queue.add(len(line), run)
}

// Close returns the first failure to write.
func (e *Events) Close() error {
	e.closing = true
	e.tell()
	err := e.queue.close()
	if !errors.Is(err, errStuck) {
		err = errors.Join(err, e.out.Close())
	}
	if err == nil && e.skipped > 0 {
		err = tooSlow(e.skipped, "events")
	}
	if safefile.ClosedPipe(err) {
		return nil
	}
	return safefile.Failure(e.name, err)
}
