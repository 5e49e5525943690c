package live

import (
	"bytes"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	extractRoom = 256 << 20
	// extractWait is how long the analyser may wait over one file, so that a large one gets to a quick disk.
	extractWait = time.Second
)

// Extractor does another's writing on a goroutine of its own.
type Extractor struct {
	next    result.Extractor
	dir     string
	queue   *queue
	skipped int64
}

// NewExtractor takes the name of the folder, for errors.
func NewExtractor(next result.Extractor, dir string, c *Console) *Extractor {
	return &Extractor{next: next, dir: dir, queue: newQueue(extractRoom, func(err error) { c.Notice("%v", err) })}
}

type queuedFile struct {
	*Extractor
	waited  time.Duration
	givenUp bool
	file    result.File // the queue's; nil after a failure
}

// Create implements result.Extractor.
func (e *Extractor) Create() (result.File, error) {
	f := &queuedFile{Extractor: e}
	f.givenUp = !e.queue.add(1, func() (err error) {
		f.file, err = e.next.Create()
		return err
	})
	return f, nil
}

func (f *queuedFile) WriteAt(b []byte, at int64) (int, error) {
	data := bytes.Clone(b)
	write := func() (err error) {
		if f.file == nil {
			return nil
		}
		if _, err = f.file.WriteAt(data, at); err != nil {
			f.file.Discard()
			f.file = nil
		}
		return err
	}
	for !f.givenUp && !f.queue.add(len(data)+1, write) {
		time.Sleep(time.Millisecond)
		f.waited += time.Millisecond
		f.givenUp = f.waited > extractWait || f.skipped > 0
	}
	return len(b), nil
}

// Commit returns the name that was asked for. If that is taken, a notice gives the other.
func (f *queuedFile) Commit(name string, size int64) (string, error) {
	if f.givenUp || !f.queue.add(0, func() (err error) {
		if f.file != nil {
			_, err = f.file.Commit(name, size)
		}
		return err
	}) {
		f.skipped++
		f.Discard()
		return "", nil
	}
	return name, nil
}

func (f *queuedFile) Discard() {
	f.queue.add(0, func() error {
		if f.file != nil {
			f.file.Discard()
		}
		return nil
	})
}

// Close returns the first failure to write.
func (e *Extractor) Close() error {
	err := e.queue.close()
	if err == nil && e.skipped > 0 {
		return safefile.Failure(e.dir, tooSlow(e.skipped, "objects"))
	}
	return err
}
